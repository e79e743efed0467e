from parrel.cli.main import main
from tests.support import ROOT


def test_the_options_that_change_the_model_are_on_record(tmp_path, capsys):
    model, path = str(ROOT / "examples/bridge.toml"), tmp_path / "bridge.html"
    assert main(["report", model, "--q", "0.1", "--terminals", "all", "-o", str(path)]) == 0
    page = path.read_text(encoding="utf-8")
    assert "--q</th><td>0.1<" in page
    assert "--terminals</th><td>all<" in page
    assert capsys.readouterr().out == ""
