"""The package as users install it: outside the checkout, with no extra."""

import json
import subprocess
import sys
import venv

import pytest

from tests.support import ROOT, assert_exact, public_file, reference

pytestmark = pytest.mark.slow


def run(*words, folder):
    done = subprocess.run(list(map(str, words)), cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_parrel_gives_the_reference_values(source, tmp_path):
    expected = reference("aralia")
    venv.create(tmp_path / "env", with_pip=True)
    scripts = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(scripts / "pip", "wheel", "--quiet", "--no-deps", ROOT, folder=tmp_path)
        (target,) = tmp_path.glob("parrel-*.whl")
    run(scripts / "pip", "install", "--quiet", target, folder=tmp_path)
    for name in ("chinese.xml", "baobab2.xml"):
        words = ["analyze", public_file(f"aralia/{name}"), "--engine", "vector", "--format", "json"]
        found = json.loads(run(scripts / "parrel", *words, folder=tmp_path))
        assert found["engine"] == "vector"
        assert_exact(found["unavailability"], expected[name]["unavailability"])
        for key in ("birnbaum", "fussell_vesely"):
            values = [(row[key], expected[name][key][row["name"]]) for row in found["components"]]
            assert_exact(*zip(*values, strict=True))
    run(scripts / "parrel", "example", "cooling", "-o", "cooling.toml", folder=tmp_path)
    assert "Cooling" in run(scripts / "parrel", "analyze", "cooling.toml", folder=tmp_path)
    (package,) = (tmp_path / "env").rglob("site-packages/parrel")
    assert (package / "py.typed").exists()
    assert list(package.parent.glob("parrel_kernels/cuda/*.cu"))
