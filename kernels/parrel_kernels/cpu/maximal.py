"""Comparing every entry with its upper neighbours: those whose index has one more bit set.

A failed state with no failed upper neighbour is a minimal cut vector, and a working state with one
shows that φ is not monotone.
"""

import numpy as np

from parrel_kernels.cpu._lines import (
    LANES,
    ahead,
    any_bit,
    as_written,
    load,
    spread,
    store,
    words_at,
)
from parrel_kernels.cpu._neighbours import below_one
from parrel_kernels.cpu._tiles import LINE_BITS, address, in_spans, padded
from parrel_kernels.jit import kernel
from parrel_kernels.layout import valid_bits, word_count
from parrel_kernels.runner import Array, Runner

# Four lines stay in registers while their neighbours stream past.
_GROUP_BITS = LINE_BITS + 2
_GROUP_WORDS = word_count(_GROUP_BITS)


def is_monotone(words: Array, n: int, run: Runner) -> bool:
    """Whether no 1 has a 0 above it."""
    source = _whole_groups(words, n, 1)
    falls: list[int] = []

    def task(first: int, last: int, worker: int) -> None:
        if not falls and _compare(0, address(source), len(source), -1, first, last):
            falls.append(first)

    in_spans(task, len(source), 1, run)
    return not falls


def maximal(out: Array, words: Array, n: int, value: int, first: int, run: Runner) -> None:
    """Mark the entries equal to `value` that have no upper neighbour equal to it.

    `out` takes a power of two of words, from word `first` on, which is a multiple of that number.
    """
    source, start = _whole_groups(words, n, 1 - value), first - first % _GROUP_WORDS
    target = padded(out, _GROUP_WORDS)

    def task(low: int, high: int, worker: int) -> None:
        places = address(target[low:]), address(source), len(source)
        _compare(*places, value - 1, start + low, start + high)

    in_spans(task, len(target), 1, run)
    if target is not out:
        out[:] = target[first - start :][: len(out)]


def _whole_groups(words: Array, n: int, filler: int) -> Array:
    """A short vector, with `filler` in the rest of its group."""
    if n >= _GROUP_BITS:
        return words
    group = np.full(_GROUP_WORDS, valid_bits(_GROUP_BITS) * filler, np.uint64)
    group[: len(words)] = group[: len(words)] & ~np.uint64(valid_bits(n)) | words
    return group


@kernel
def _compare(out: int, words: int, size: int, flipped: int, first: int, last: int) -> bool:
    """Of the set `words ^ flipped`, write the members that lie below no member.

    Without `out`, say instead whether anything outside the set lies below a member.
    """
    as_written()
    source, flip, side = words_at(words), spread(flipped), spread(-np.int64(out == 0))
    for k in range(first, last, _GROUP_WORDS):
        a, b = load(source, k) ^ flip, load(source, k + LANES) ^ flip
        c, d = load(source, k + 2 * LANES) ^ flip, load(source, k + 3 * LANES) ^ flip
        if any_bit(a ^ side | b ^ side | c ^ side | d ^ side):
            a, b, c, d = below_one(a) | b | c, below_one(b) | d, below_one(c) | d, below_one(d)
            clear = ~k & (size - _GROUP_WORDS)
            while clear:
                above = ahead(source, k + (clear & -clear))
                a, b = a | load(above, 0) ^ flip, b | load(above, LANES) ^ flip
                c, d = c | load(above, 2 * LANES) ^ flip, d | load(above, 3 * LANES) ^ flip
                clear &= clear - 1
        else:
            a = b = c = d = spread(0)
        if out:
            target = ahead(words_at(out), k - first)
            store(target, 0, (load(source, k) ^ flip) & ~a)
            store(target, LANES, (load(source, k + LANES) ^ flip) & ~b)
            store(target, 2 * LANES, (load(source, k + 2 * LANES) ^ flip) & ~c)
            store(target, 3 * LANES, (load(source, k + 3 * LANES) ^ flip) & ~d)
            continue
        a, b = a & ~(load(source, k) ^ flip), b & ~(load(source, k + LANES) ^ flip)
        c, d = c & ~(load(source, k + 2 * LANES) ^ flip), d & ~(load(source, k + 3 * LANES) ^ flip)
        if any_bit(a | b | c | d):
            return True
    return False
