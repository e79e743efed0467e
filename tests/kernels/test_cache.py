"""The cache of compiled kernels, on a copy of the package with one small kernel."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

PIECE = "from parrel_kernels.jit import inlined\n@inlined\ndef piece():\n    return {}\n"
OUTER = """from parrel_kernels.jit import kernel
from parrel_kernels.piece import piece
@kernel
def outer():
    return piece()
"""
SCRIPT = """import logging
logging.basicConfig(level=logging.INFO)
from parrel_kernels.outer import outer
print(outer())
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "parrel_kernels"
    folder.mkdir()
    for name in ("__init__.py", "jit.py", "cache.py"):
        shutil.copy(ROOT / "kernels" / "parrel_kernels" / name, folder)
    (folder / "piece.py").write_text(PIECE.format(1))
    (folder / "outer.py").write_text(OUTER)
    return folder


def run(package, **settings):
    """The kernel's result, and whether it had to be compiled."""
    environment = os.environ | {"NUMBA_CACHE_DIR": ""} | settings
    command = [sys.executable, "-B", "-c", SCRIPT]
    done = subprocess.run(
        command, cwd=package.parent, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return int(done.stdout), "compiling" in done.stderr


def test_a_change_in_an_inlined_file_or_a_damaged_cache_compiles_anew(package):
    assert [run(package), run(package)] == [(1, True), (1, False)]
    (package / "piece.py").write_text(PIECE.format(2))
    assert run(package) == (2, True)
    (stored,) = package.glob("__pycache__/*.nbc")
    stored.write_bytes(stored.read_bytes()[:100])
    assert run(package) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="the cache folders are those of Linux")
def test_a_read_only_install_without_a_home_still_caches(package, tmp_path):
    # Even root cannot make a folder where a file stands.
    (package / "__pycache__").touch()
    settings = {"XDG_CACHE_HOME": str(package / "jit.py"), "TMPDIR": str(tmp_path)}
    assert [run(package, **settings), run(package, **settings)] == [(1, True), (1, False)]
    (folder,) = tmp_path.glob("parrel-kernels-*")
    folder.chmod(0o777)
    assert run(package, **settings) == (1, True), "a folder that others can write is not trusted"
