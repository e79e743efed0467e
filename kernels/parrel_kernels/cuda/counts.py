"""Exact counts of the ones of a vector: in all, by component, and by a weighted sum of the state.

Each reads the vector once. For a weighted sum, the index bits above a word pick a thread, then a
row, then a panel, and the offset of an entry is the sum of the four parts' offsets.
"""

from collections.abc import Sequence

import numpy as np

from parrel_kernels.cuda._launch import THREAD_BITS, THREADS, pieces, sweep, upload, zeros
from parrel_kernels.layout import WORD_BITS, offset_classes, offsets
from parrel_kernels.runner import Array, Runner

# As in counts.cu.
_TILE_WORDS, _TALLIES, _GROUP = 4096, 64, 16
_ROW_BIT = WORD_BITS + THREAD_BITS
_PANEL_BIT = _ROW_BIT + 10


def count(words: Array, n: int, run: Runner) -> int:
    """The number of ones."""
    total = zeros(1)
    sweep("counts.count_ones", pieces(len(words), 2), 2, 4 * THREADS, run, total, words, len(words))
    return int(total.get()[0])


def count_by_component(words: Array, n: int, run: Runner) -> tuple[int, tuple[int, ...]]:
    """The number of ones, and for each component the number of those in which it is 1."""
    tallies, tiles = zeros(_TALLIES), pieces(len(words), _TILE_WORDS)
    sweep("counts.count_by_bit", tiles, _TILE_WORDS, 1, run, tallies, words, len(words))
    by_bit = tallies.get().tolist()
    return by_bit[-1], tuple(reversed(by_bit[:n]))


def count_by_offset(words: Array, n: int, steps: Sequence[int], run: Runner) -> np.ndarray:
    """The number of ones at each value of Σ steps[i]·x_i, from 0 to Σ steps."""
    classes, of_panels = offset_classes(steps), offsets(steps[:-_PANEL_BIT])
    groups = _groups(offsets(steps[-_PANEL_BIT:-_ROW_BIT]))
    cells = zeros(sum(steps) + 1)
    sweep(
        "counts.count_by_offset",
        *(len(of_panels) * len(groups), _GROUP * THREADS * pieces(len(classes), 8), 1, run),
        *(cells, len(cells), words, len(words), len(words) // len(of_panels)),
        *(upload(of_panels, np.int64), upload(groups, np.int32), len(groups)),
        upload(offsets(steps[-_ROW_BIT:-WORD_BITS]), np.int32),
        *(upload([(mask, offset) for offset, mask in classes.items()], np.uint64), len(classes)),
    )
    return cells.get().astype(np.int64)


def _groups(of_rows: list[int]) -> list[list[int]]:
    """The kernel's table of a panel's rows, grouped by their offsets."""
    starts: dict[int, list[int]] = {}
    for row, offset in enumerate(of_rows):
        starts.setdefault(offset, []).append(row * THREADS)
    return [
        [*(alike[k : k + _GROUP] + [-1] * _GROUP)[:_GROUP], offset]
        for offset, alike in starts.items()
        for k in range(0, len(alike), _GROUP)
    ]
