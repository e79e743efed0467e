"""Find the equal sub-vectors of a vector, which is the pass that folding makes over it.

Row r is words[r * width : (r + 1) * width]. A hash only picks where to look in an open table: two
rows are the same when all their words are. Each entry ends as the first row of its content, so the
result does not depend on which thread came first.
"""

import numpy as np

from parrel_kernels.cuda._launch import THREADS, WARP, empty, sweep, upload, zeros
from parrel_kernels.runner import Array, Runner


def distinct_rows(words: Array, width: int, run: Runner) -> tuple[Array, np.ndarray]:
    """The different rows end to end, in order of first appearance, and which of them each row is.

    The rows are a flat uint64 array on the device, and the labels a host int32 array. `width` is a
    power of two that divides the length of `words`, which is one slab at most.
    """
    count, per_block = len(words) // width, THREADS // min(width, WARP)
    table, places = zeros(2 << (count - 1).bit_length(), np.int32), empty(count, np.int32)
    arguments = words, width, table, len(table) - 1, places
    # A row is read twice, and its entry lies at a random place.
    sweep("distinct.enter_rows", count, 2 * width + 8, per_block, run, *arguments)
    first_equal = table[places].get() - 1
    is_first = first_equal == np.arange(count)
    labels = np.cumsum(is_first, dtype=np.int32)[first_equal] - 1
    return words.reshape(count, width)[upload(np.flatnonzero(is_first), np.int64)].ravel(), labels
