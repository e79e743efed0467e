import hashlib
import re
import sys

import pytest

import parrel
from tests.report.cases import example
from tests.support import ROOT

ALWAYS = ["answer", "importance", "cut-sets", "structure"]


def page_of(system, folder, **arguments):
    report = parrel.write_report(system, folder / "report.html", **{"samples": 200, **arguments})
    return report.path.read_text(encoding="utf-8")


def sections_of(page):
    return re.findall(r'<section id="([\w-]+)"', page)


@pytest.mark.parametrize(
    ("name", "arguments", "more"),
    [
        ("bridge", {}, []),
        ("drone_fleet", {}, ["survival-signature"]),
        ("cooling", {}, ["over-time", "survival-signature", "uncertainty"]),
        ("cooling", {"q": 0.1}, ["survival-signature"]),
    ],
)
def test_a_report_has_what_the_model_has_data_for(tmp_path, name, arguments, more):
    page = page_of(example(name), tmp_path, **arguments)
    assert sections_of(page) == [*ALWAYS, *more, "inputs"]
    assert "left out" not in page
    assert ("Unavailability at time" in page) == ("over-time" in more)
    assert not re.search(r"https?:|(?:src|href)=\"(?!#|data:)|url\((?!#)", page)
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))


def test_the_answer_comes_first_and_the_inputs_last(tmp_path):
    page = page_of(example("service"), tmp_path, details={"Revision": "B"})
    answer, inputs = page[page.index("<main>") : page.index("<nav>")], page.split('id="inputs"')[1]
    assert ">0.1945<" in answer
    leaders = re.findall(r"<b>([\w, ]+\w).*?([\d.]+%)", answer)
    assert leaders == [("x2, x3", "48.6%"), ("x1", "46.0%")]
    checksum = hashlib.sha256((ROOT / "examples/service.toml").read_bytes()).hexdigest()
    assert all(text in inputs for text in (checksum, parrel.__version__, " on cpu", "Revision"))
    assert str(ROOT) not in page


def test_the_data_table_has_its_checksum_too(tmp_path):
    (data := tmp_path / "data.csv").write_text("name,q\nx1,0.25\n")
    page = page_of(example("service").with_data(data), tmp_path)
    assert hashlib.sha256(data.read_bytes()).hexdigest() in page


@pytest.mark.parametrize(
    ("formula", "q"), [("a ^ b", 0.1), ("a | ~a", 0.1), ("a & ~a", 0.1), ("a & b", 0), ("a", 1)]
)
@pytest.mark.filterwarnings("error")
def test_degenerate_systems_get_a_report(tmp_path, formula, q):
    page = page_of(parrel.System.from_formula(formula), tmp_path, q=q)
    assert sections_of(page) == [*ALWAYS, "inputs"]
    assert not re.search(r">[^<]*\bnan\b[^<]*</t", page)


def test_a_section_past_a_limit_is_left_out_with_its_reason(tmp_path):
    system = parrel.System.k_out_of_n(2, 24)
    system = system.with_components({name: {"q": 0.1, "type": name} for name in system.names})
    report = parrel.write_report(system, tmp_path / "report.html")
    assert [note[:26] for note in report.notes] == ["the signature is left out:"]
    assert "The signature is left out" in report.path.read_text(encoding="utf-8")


def test_a_failure_leaves_an_older_report_alone(tmp_path):
    (path := tmp_path / "report.html").write_text("older")
    with pytest.raises(parrel.InputError, match="unknown measure"):
        parrel.write_report(example("service"), path, measures="nothing")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["older"]


def test_without_matplotlib_the_install_command_is_given(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(parrel.MissingExtraError, match=r"parrel\[report\]"):
        page_of(example("service"), tmp_path)


@pytest.mark.parametrize(
    ("name", "words"), [("a.pdf", "an HTML file"), ("a.toml", "was read from")]
)
def test_a_wrong_name_is_refused(tmp_path, name, words):
    (model := tmp_path / "a.toml").write_text('works = "a"')
    with pytest.raises(parrel.InputError, match=words):
        parrel.write_report(parrel.load(model), tmp_path / name)
    assert [file.read_text() for file in tmp_path.iterdir()] == ['works = "a"']
