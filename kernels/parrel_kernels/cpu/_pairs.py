"""The flow diagram of one variable: join each entry to the one that differs in a single bit."""

from typing import Any

import numpy as np

from parrel_kernels.cpu._lines import (
    LANES,
    ahead,
    load,
    low_halves,
    shuffle,
    spread,
    store,
    words_at,
)
from parrel_kernels.cpu._tiles import LINE_BITS, SET, address, in_spans, padded
from parrel_kernels.jit import inlined, kernel
from parrel_kernels.layout import WORD_BITS
from parrel_kernels.runner import Array, Runner


def _lanes_where(bit: int, value: int) -> Any:
    return shuffle([k for k in range(2 * LANES) if k >> bit & 1 == value])


_CLEAR_0, _CLEAR_1, _CLEAR_2 = (_lanes_where(bit, 0) for bit in range(3))
_SET_0, _SET_1, _SET_2 = (_lanes_where(bit, 1) for bit in range(3))


@inlined
def _apply(table: int, a: Any, b: Any) -> Any:
    """The table as a polynomial modulo 2. Its coefficients are hoisted out of the loops."""
    constant = spread(-(table & 1))
    of_b = spread(-((table ^ table >> 1) & 1))
    of_a = spread(-((table ^ table >> 2) & 1))
    of_both = spread(-((table ^ table >> 1 ^ table >> 2 ^ table >> 3) & 1))
    return (a & (of_a ^ (b & of_both))) ^ (b & of_b) ^ constant


@inlined
def join_pairs(out: Any, words: Any, first: int, size: int, bit: int, table: int) -> None:
    """Write `size` words, from word `first` on, of table(entry with `bit` set, entry without)."""
    if bit >= LINE_BITS:
        stride = 1 << (bit - WORD_BITS)
        for k in range(0, size, LANES):
            at = first + k + ((first + k) & -stride)
            store(out, k, _apply(table, load(words, at + stride), load(words, at)))
    elif bit >= WORD_BITS:
        for k in range(0, size, LANES):
            a, b = load(words, 2 * (first + k)), load(words, 2 * (first + k) + LANES)
            if bit == WORD_BITS:
                high, low = _SET_0(a, b), _CLEAR_0(a, b)
            elif bit == WORD_BITS + 1:
                high, low = _SET_1(a, b), _CLEAR_1(a, b)
            else:
                high, low = _SET_2(a, b), _CLEAR_2(a, b)
            store(out, k, _apply(table, high, low))
    else:
        shift, kept = spread(np.uint64(1 << bit)), spread(~SET[bit])
        for k in range(0, size, LANES):
            a, b = load(words, 2 * (first + k)), load(words, 2 * (first + k) + LANES)
            a, b = _apply(table, a >> shift, a) & kept, _apply(table, b >> shift, b) & kept
            # Each step closes the gaps between runs of results, and so doubles the runs.
            for step in range(WORD_BITS - 1):
                if step >= bit:
                    gap, runs = spread(1 << step), spread(~SET[step + 1])
                    a, b = (a | a >> gap) & runs, (b | b >> gap) & runs
            store(out, k, low_halves(a, b))


@kernel
def _pairs(out: int, words: int, first: int, last: int, bit: int, table: int) -> None:
    join_pairs(ahead(words_at(out), first), words_at(words), first, last - first, bit, table)


def gather_pairs(out: Array, words: Array, bit: int, table: int, run: Runner) -> None:
    """Fill `out`, at least a line, with table(entry with `bit` set, entry without)."""
    source = padded(words, 2 * LANES)
    places = address(out), address(source)
    in_spans(lambda first, last, _: _pairs(*places, first, last, bit, table), len(out), 1, run)
