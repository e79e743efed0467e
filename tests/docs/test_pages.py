"""Every command and snippet of the manual runs, and prints what its page shows."""

import re
import shutil

import pytest

from parrel.cli import commands
from tests.docs.pages import failures_of, run_command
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


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!\w+:)([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8"))
    targets = [(page.parent / (file or page.name), anchor) for file, anchor in links]
    assert [path.name for path, _ in targets if not path.exists()] == []
    assert [anchor for path, anchor in targets if anchor and anchor not in anchors_of(path)] == []


@pytest.mark.parametrize("command", commands.NAMES)
def test_the_help_of_each_command_has_an_example_that_runs(command, monkeypatch):
    monkeypatch.chdir("examples")
    example = run_command(f"parrel {command} --help")[2].partition("example:\n")[2].strip()
    assert example.startswith(f"parrel {command}")
    status, screen, _ = run_command(example)
    assert status == 0, screen


@pytest.mark.parametrize(
    "page",
    [
        "```pycon\n>>> 1 + 1\n3\n```",
        "```sh\nparrel analyze a.toml --no-such-option\n```",
        "```sh\nmake nothing\n```",
        "```python\nparrel.nothing()\n```",
        "```toml\nworks = a\n```",
        "```console\n$ parrel analyze missing.toml\n```",
        "```console\n$ parrel example\nno such line\n```",
        '```text title="a.txt"\none\n```\n```console\n$ cat a.txt\ntwo\n```',
    ],
)
def test_a_wrong_page_is_caught(page):
    assert len(list(failures_of(page, "page"))) == 1
