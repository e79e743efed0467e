"""A memo of the lines met so far, so that each distinct line is weighed once.

A structure function has few distinct lines, as its decision diagram has few nodes at the level of
the last nine variables. The memo only numbers them; the caller keeps a result under each number.
A match is always checked in full, so what the memo holds changes the time taken and nothing else.
"""

from typing import Any

import numpy as np

from parrel_kernels.cpu._lines import LANES, any_bit, constant, load, spread, store, sum_lanes
from parrel_kernels.jit import inlined

_KEPT = 1 << 11
ENTRIES = _KEPT + 1
"""The last number is for lines that are not kept."""
# After a whole memo of misses in a row the bits look random, and looking stops for a while.
_RETRY = 32 * _KEPT
_SLOT_BITS = 14
_OWNER, _USED, _MISSES, _LINES = 0, 1, 2, LANES
_SLOTS = _LINES + _KEPT * LANES
MEMO_WORDS = _SLOTS + (1 << _SLOT_BITS)
"""Only the first word needs to start as zero."""

# Any odd numbers with well-mixed bits would do.
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_SALTS = constant(np.cumprod(np.full(LANES, _MULTIPLIER)).tolist())


@inlined
def claim(memo: Any, scenario: int) -> bool:
    """Empty the memo unless it serves this scenario already, and say whether it was emptied."""
    if np.int64(memo[_OWNER]) == scenario + 1:
        return False
    memo[_OWNER], memo[_USED], memo[_MISSES] = scenario + 1, 0, 0
    return True


@inlined
def look_up(memo: Any, line: Any) -> tuple[Any, bool]:
    """The line's number, and whether it is new. A full memo starts again."""
    misses = np.int64(memo[_MISSES])
    if misses >= _KEPT:
        memo[_MISSES] = (misses + 1) & (_RETRY - 1)
        return _KEPT, True
    salted = line + _SALTS()
    mixed = sum_lanes((salted & spread(0xFFFFFFFF)) * (salted >> spread(32))) * _MULTIPLIER
    slot = _SLOTS + np.int64(mixed >> np.uint64(64 - _SLOT_BITS))
    entry = memo[slot]
    if entry < memo[_USED] and not any_bit(load(memo, _LINES + LANES * np.int64(entry)) ^ line):
        memo[_MISSES] = 0
        return np.int64(entry), False
    fresh = np.int64(memo[_USED]) & (_KEPT - 1)
    memo[slot], memo[_USED], memo[_MISSES] = fresh, fresh + 1, misses + 1
    store(memo, _LINES + LANES * fresh, line)
    return fresh, True
