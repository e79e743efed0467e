"""Every command and snippet of the manual runs, and prints what its page shows."""

import re
import shutil

import pytest

from tests.docs.pages import failures_of
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def folder_with_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@every_page
def test_blocks_print_what_the_page_shows(page):
    failures = list(failures_of(page.read_text(encoding="utf-8"), page.name))
    if failures:
        pytest.fail("\n".join(failures), pytrace=False)


@every_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!\w+:)([\w./-]+)(?:#[\w-]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "page",
    [
        "```pycon\n>>> 1 + 1\n3\n```",
        "```console\n$ parrel analyze missing.toml\n```",
        "```console\n$ parrel example\nno such line\n```",
        '```text title="a.txt"\none\n```\n```console\n$ cat a.txt\ntwo\n```',
    ],
)
def test_a_wrong_page_is_caught(page):
    assert len(list(failures_of(page, "page"))) == 1
