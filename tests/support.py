"""Comparing with exact values, and finding the public models."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
PUBLIC_DATA = Path(os.environ.get("PARREL_DATA", ROOT.parent / "shared" / "data"))


def assert_exact(actual, expected, rtol=1e-12):
    """Equal to a relative 1e-12 with no absolute slack; NaN and infinity must match."""
    actual = actual.get() if hasattr(actual, "__cuda_array_interface__") else actual
    actual, expected = np.asarray(actual, float), np.asarray(expected, float)
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=0, strict=True)


def public_file(name):
    """A file among the public models, such as `aralia/chinese.xml`; skips if it is absent."""
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"the public model {name} is absent; set PARREL_DATA to its collection")
    return path


def reference(folder):
    """The reference values of a folder of public models, by file name."""
    return json.loads(public_file(f"{folder}/reference.json").read_text())
