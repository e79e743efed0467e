"""The downward closure, or minimal negative function: one strided OR for each variable.

The variables may be taken in any order, so two trips through memory do them all. The first closes
each tile. The second takes the tiles as the rows of a matrix, and closes a few columns at a time.
"""

from parrel_kernels.cpu._closing import close_rows, close_tiles
from parrel_kernels.cpu._lines import (
    LANES,
    ahead,
    as_written,
    load,
    prefetch,
    store,
    words_at,
)
from parrel_kernels.cpu._tiles import Buffers, address, in_spans, padded
from parrel_kernels.jit import kernel
from parrel_kernels.runner import Array, Runner

# 256 KiB, for the second-level cache.
_TILE_WORDS = 1 << 15
_MIN_PANEL_WIDTH = 64
_ROWS_AHEAD = 2


def close_downward(words: Array, n: int, run: Runner) -> None:
    """In place, set every entry x for which some entry y with y & x == x is 1."""
    target = padded(words)
    start, tile = address(target), min(len(target), _TILE_WORDS)
    rows = len(target) // tile
    in_spans(lambda first, last, _: close_tiles(start, tile, first, last), rows, tile, run)
    if target is not words:
        words[:] = target[: len(words)]
    if rows == 1:
        return
    width = max(_MIN_PANEL_WIDTH, tile // rows)
    buffers = Buffers(rows * width)

    def task(first: int, last: int, worker: int) -> None:
        _close_panels(start, address(buffers[worker]), rows, tile, width, first, last)

    in_spans(task, tile // width, rows * width, run)


@kernel
def _close_panels(
    words: int, buffer: int, rows: int, tile: int, width: int, first: int, last: int
) -> None:
    """A panel is copied out, because rows a power of two apart would evict each other."""
    as_written()
    panel = words_at(buffer)
    for index in range(first, last):
        columns = ahead(words_at(words), index * width)
        for row in range(rows):
            for k in range(0, width, LANES):
                prefetch(columns, (row + _ROWS_AHEAD) * tile + k)
                store(panel, row * width + k, load(columns, row * tile + k))
        close_rows(panel, rows * width, width)
        for row in range(rows):
            for k in range(0, width, LANES):
                prefetch(columns, (row + _ROWS_AHEAD) * tile + k)
                store(columns, row * tile + k, load(panel, row * width + k))
