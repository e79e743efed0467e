"""Tiles that bring every variable into shared memory in a few passes.

A tile is 256 rows of 16 words, and so spans 4 word bits along a row and 8 across. A row fills a
128-byte line. In the first pass the rows are adjacent; each later pass spreads them over 8 more
bits. The last pass may repeat some bits, which harms neither a closure nor a test.
"""

from parrel_kernels.cuda._launch import pieces

# As in _tiles.cuh.
COLUMNS, ROWS = 16, 256
TILE_WORDS = ROWS * COLUMNS


def tile_count(size: int) -> int:
    """The tiles of one pass over `size` words."""
    return pieces(size, TILE_WORDS)


def row_strides(size: int) -> list[int]:
    """The distance between a tile's rows, in each pass over `size` words."""
    strides = [COLUMNS]
    while strides[-1] * ROWS < size:
        strides.append(min(strides[-1] * ROWS, size // ROWS))
    return strides
