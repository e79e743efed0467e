"""The downward closure, or minimal negative function: one strided OR for each variable.

The variables may be taken in any order. The first pass closes 18 of them, and each later one 8.
"""

from parrel_kernels.cuda._launch import sweep
from parrel_kernels.cuda._tiles import TILE_WORDS, row_strides, tile_count
from parrel_kernels.runner import Array, Runner


def close_downward(words: Array, n: int, run: Runner) -> None:
    """In place, set every entry x for which some entry y with y & x == x is 1."""
    size = len(words)
    for stride in row_strides(size):
        sweep("closure.close_tiles", tile_count(size), TILE_WORDS, 1, run, words, size, stride)
