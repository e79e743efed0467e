import pytest

from parrel.cli.main import main
from tests.support import ROOT

EXAMPLES = sorted((ROOT / "examples").iterdir())


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_list_names_each_and_fits(capsys):
    assert main(["example"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines[: len(EXAMPLES)]] == [path.stem for path in EXAMPLES]
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_each_is_written_out_and_each_model_can_be_analysed(path, tmp_path, capsys):
    assert main(["example", path.stem, "-o", "."]) == main(["example", path.name]) == 0
    assert (tmp_path / path.name).read_text() == capsys.readouterr().out == path.read_text()
    assert path.suffix == ".csv" or main(["analyze", path.name]) == 0


def test_an_edited_file_is_replaced_only_by_force(tmp_path, capsys):
    (path := tmp_path / "mine.toml").write_text("edited")
    assert main(["example", "service", "-o", "mine.toml"]) == 2
    assert ("--force" in capsys.readouterr().err, path.read_text()) == (True, "edited")
    assert main(["example", "service", "-o", "mine.toml", "--force"]) == 0
    assert "Service" in path.read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["coling"], "did you mean 'cooling'"),
        (["sprinkler", "-o", "a.toml"], "must end in .xml"),
        (["-o", "a.toml"], "name the example"),
    ],
)
def test_refusals(words, message, capsys):
    assert main(["example", *words]) == 2
    assert message in capsys.readouterr().err
