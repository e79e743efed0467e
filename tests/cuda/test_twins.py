"""cpu/ and cuda/ offer the same files, functions and constants."""

import ast

import pytest

from tests.support import ROOT

KERNELS = ROOT / "kernels" / "parrel_kernels"


def public_files(side):
    return {path.name for path in (KERNELS / side).glob("[!_]*.py")}


def interface(side, name):
    """Each public function with its signature as written, and each public constant."""
    found = {}
    for node in ast.parse((KERNELS / side / name).read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef):
            found[node.name] = ast.unparse(node.args), ast.unparse(node.returns)
        elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            found[node.targets[0].id] = "constant"
    return {name: form for name, form in found.items() if not name.startswith("_")}


def test_both_folders_have_the_same_files():
    assert public_files("cuda") == public_files("cpu") != set()


@pytest.mark.parametrize("name", sorted(public_files("cpu")))
def test_twins_have_the_same_signatures(name):
    assert interface("cuda", name) == interface("cpu", name) != {}
