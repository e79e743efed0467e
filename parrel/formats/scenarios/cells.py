"""Many cells of text as probabilities: the plain ones in bulk, and the others one by one."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import orjson

Exact: TypeAlias = Callable[[int, str], Fraction]
"""Reads and checks one cell, given its index and its text."""

# Up to here, 1 − q is as good after rounding q as before.
_LARGEST_PLAIN = 0.75
_PLAIN_LETTERS = b"0123456789.eE+-, \n"


def read_cells(cells: Sequence[str], exact: Exact) -> tuple[np.ndarray, np.ndarray | None]:
    """q, and p if it is better than 1 − q."""
    q = plain_numbers(";".join(cells), ";", (1, len(cells)))
    if q is None:
        q = np.array([_plain(cell) for cell in cells])
    return with_complements(q, lambda indices: [cells[at] for at in indices.tolist()], exact)


def plain_numbers(text: str, delimiter: str, shape: tuple[int, int]) -> np.ndarray | None:
    """The cells of so many lines and columns, if all are numbers as programs write them.

    Those are JSON too, for which there is a far quicker reader.
    """
    if delimiter != ",":
        text = text.replace(",", ".").replace(delimiter, ",")
    if not text.isascii() or (data := text.encode()).translate(None, _PLAIN_LETTERS):
        return None
    try:
        rows = orjson.loads(b"[[%b]]" % data.replace(b"\n", b"],["))
    except orjson.JSONDecodeError:
        return None
    if len(rows) != shape[0] or set(map(len, rows)) != {shape[1]}:
        return None
    return np.fromiter(itertools.chain.from_iterable(rows), float, shape[0] * shape[1])


def with_complements(
    q: np.ndarray, texts: Callable[[np.ndarray], list[str]], exact: Exact
) -> tuple[np.ndarray, np.ndarray | None]:
    """Read again, exactly, what is not a number, is near 1, or is 0 and so may have underflowed."""
    indices = np.flatnonzero(~((q > 0) & (q <= _LARGEST_PLAIN)))
    if not len(indices):
        return q, None
    cells, pairs = texts(indices), {}
    for index, cell in zip(indices.tolist(), cells, strict=True):
        if cell not in pairs:
            top, bottom = exact(index, cell).as_integer_ratio()
            pairs[cell] = complex(top / bottom, (bottom - top) / bottom)
    # NumPy takes a list of complex numbers in much faster than one of pairs.
    both = np.array([pairs[cell] for cell in cells])
    p = 1 - q
    q[indices], p[indices] = both.real, both.imag
    return q, p


def _plain(cell: str) -> float:
    try:
        return float(cell) if cell.isascii() and "_" not in cell else math.nan
    except ValueError:
        return math.nan
