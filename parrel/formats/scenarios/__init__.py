"""Tables of scenarios: a row each, and a column of q per component. They are read in blocks."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from parrel.errors import InputError
from parrel.formats.scenarios.table import ScenarioTable
from parrel.model.model import Model


@contextmanager
def open_scenarios(path: str | os.PathLike[str], model: Model) -> Iterator[ScenarioTable]:
    """The table in a file of any supported format, with its columns matched to the model."""
    start = _first_bytes(path)
    if start.startswith(b"PAR1") or Path(path).suffix.lower() == ".parquet":
        from parrel.formats.scenarios.parquet import open_parquet as opened
    elif start.startswith(b"\x93NUMPY") or Path(path).suffix.lower() in (".npy", ".npz"):
        from parrel.formats.scenarios.arrays import open_arrays as opened
    else:
        from parrel.formats.scenarios.text import open_text as opened
    with opened(path, model) as table:
        yield table


def _first_bytes(path: str | os.PathLike[str]) -> bytes:
    """Those that name a binary format; a pipe, which they would be missing from, is text."""
    try:
        if Path(path).exists() and not (Path(path).is_file() or Path(path).is_dir()):
            return b""
        with open(path, "rb") as file:
            start = file.read(8)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path=path) from error
    # A header may begin with a name such as PAR1; in a Parquet file, binary data follows.
    return b"" if start.startswith(b"PAR1") and start[4:5] != b"\x15" else start
