"""Many cells of text as probabilities: the plain ones in bulk, and the others one by one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
import orjson

from parrel.formats.scenarios.table import rounded_pair

# Up to here, 1 − q is as good after rounding q as before.
_LARGEST_PLAIN = 0.75
_PLAIN_LETTERS = b"0123456789.eE+-,"


def read_cells(
    cells: Sequence[str], exact: Callable[[int], Fraction]
) -> tuple[np.ndarray, np.ndarray | None]:
    """q, and p if it is better than 1 − q. `exact` reads and checks the cell at an index."""
    q = _all_plain(cells)
    if q is None:
        q = np.array([_plain(cell) for cell in cells])
    # A zero may be a number that has underflowed.
    others = np.flatnonzero(~((q > 0) & (q <= _LARGEST_PLAIN))).tolist()
    if not others:
        return q, None
    pairs: dict[str, tuple[float, float]] = {}
    for index in others:
        if cells[index] not in pairs:
            pairs[cells[index]] = rounded_pair(exact(index))
    p = 1 - q
    q[others], p[others] = np.array([pairs[cells[index]] for index in others]).T
    return q, p


def _all_plain(cells: Sequence[str]) -> np.ndarray | None:
    """Numbers as programs write them are JSON too, for which there is a far quicker reader."""
    text = ",".join(cells)
    if text.count(",") >= len(cells):
        text = ";".join(cells).replace(",", ".").replace(";", ",")
    if text.isascii() and not (data := text.encode()).translate(None, _PLAIN_LETTERS):
        with suppress(orjson.JSONDecodeError):
            numbers = orjson.loads(b"[%b]" % data)
            if len(numbers) == len(cells):
                return np.array(numbers, float)
    return None


def _plain(cell: str) -> float:
    try:
        return float(cell) if cell.isascii() and "_" not in cell else math.nan
    except ValueError:
        return math.nan
