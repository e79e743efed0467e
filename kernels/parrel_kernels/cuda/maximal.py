"""Comparing every entry with its upper neighbours: those whose index has one more bit set.

A failed state with no failed upper neighbour is a minimal cut vector, and a working state with one
shows that φ is not monotone.
"""

import numpy as np

from parrel_kernels.cuda._launch import sweep, zeros
from parrel_kernels.cuda._tiles import TILE_WORDS, row_strides, tile_count
from parrel_kernels.layout import valid_bits
from parrel_kernels.runner import Array, Runner


def is_monotone(words: Array, n: int, run: Runner) -> bool:
    """Whether no 1 has a 0 above it."""
    found, size = zeros(1, np.int32), len(words)
    for stride in row_strides(size):
        arguments = found, words, size, stride, valid_bits(n)
        sweep("maximal.find_fall", tile_count(size), TILE_WORDS, 1, run, *arguments)
        if found.get()[0]:
            return False
    return True


def maximal(out: Array, words: Array, n: int, value: int, first: int, run: Runner) -> None:
    """Mark the entries equal to `value` that have no upper neighbour equal to it.

    `out` takes a power of two of words, from word `first` on, which is a multiple of that number.
    """
    arguments = out, first, first + len(out), words, len(words), 0 if value else valid_bits(n)
    sweep("maximal.keep_maximal", tile_count(len(out)), TILE_WORDS, 1, run, *arguments)
