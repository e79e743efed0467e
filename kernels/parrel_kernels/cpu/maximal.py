"""Comparing every entry with its upper neighbours: those whose index has one more bit set.

A failed state with no failed upper neighbour is a minimal cut vector, and a working state with one
shows that φ is not monotone.
"""

from typing import Any

import numpy as np

from parrel_kernels.cpu._lines import LANES, ahead, any_bit, load, spread, store, words_at
from parrel_kernels.cpu._neighbours import below_one
from parrel_kernels.cpu._tiles import LINE_BITS, Buffers, address, aligned, in_spans
from parrel_kernels.jit import inlined, kernel
from parrel_kernels.layout import valid_bits
from parrel_kernels.runner import Array, Runner

# A page: long enough to stream a distant neighbour, and short enough to run out of candidates.
_TILE_WORDS = 512


def is_monotone(words: Array, n: int, run: Runner) -> bool:
    """Whether no 1 has a 0 above it."""
    source = _whole_lines(words, n, 1)
    tile = min(len(source), _TILE_WORDS)
    buffers, rises = Buffers(tile), []

    def task(first: int, last: int, worker: int) -> None:
        places = address(buffers[worker]), address(source), len(source), tile
        if not rises and _compare(*places, -1, first * tile, last * tile, True):
            rises.append(first)

    in_spans(task, len(source) // tile, tile, run)
    return not rises


def maximal(out: Array, words: Array, n: int, value: int, first: int, run: Runner) -> None:
    """Mark the entries equal to `value` that have no upper neighbour equal to it.

    `out` takes a power of two of words, from word `first` on, which is a multiple of that number.
    """
    source = _whole_lines(words, n, 1 - value)
    target = out if len(out) >= LANES else aligned(LANES)
    tile, start = min(len(target), _TILE_WORDS), first - first % LANES

    def task(low: int, high: int, worker: int) -> None:
        places = address(target[low * tile :]), address(source), len(source), tile
        _compare(*places, value - 1, start + low * tile, start + high * tile, False)

    in_spans(task, len(target) // tile, tile, run)
    if target is not out:
        out[:] = target[first - start :][: len(out)]


def _whole_lines(words: Array, n: int, filler: int) -> Array:
    """A short vector, with `filler` in the rest of its line."""
    if n >= LINE_BITS:
        return words
    line = np.full(LANES, valid_bits(LINE_BITS) * filler, np.uint64)
    line[: len(words)] = line[: len(words)] & ~np.uint64(valid_bits(n)) | words
    return line


@inlined
def _strike_in_tile(left: Any, source: Any, tile: int, flip: Any, side: Any) -> bool:
    """Start the candidates of a tile, and say whether any remains."""
    remaining = spread(0)
    for k in range(0, tile, LANES):
        line = load(source, k) ^ flip
        kept = (line ^ side) & ~below_one(line)
        clear = ~k & (tile - LANES)
        while clear:
            kept = kept & ~(load(source, k + (clear & -clear)) ^ flip)
            clear &= clear - 1
        store(left, k, kept)
        remaining = remaining | kept
    return any_bit(remaining)


@kernel
def _compare(
    out: int, words: int, size: int, tile: int, flipped: int, first: int, last: int, test: bool
) -> bool:
    """Of the set `words ^ flipped`, write the members that lie below no member.

    With `test`, take the others instead, and say whether any lies below a member.
    """
    flip, side = spread(flipped), spread(-np.int64(test))
    for start in range(first, last, tile):
        source = ahead(words_at(words), start)
        left = ahead(words_at(out), 0 if test else start - first)
        candidates = spread(0)
        for k in range(0, tile, LANES):
            candidates = candidates | load(source, k) ^ flip ^ side
        if not any_bit(candidates):
            for k in range(0, tile, LANES):
                store(left, k, candidates)
            continue
        remaining = _strike_in_tile(left, source, tile, flip, side)
        clear = ~start & (size - tile)
        while clear and remaining:
            above, candidates = ahead(source, clear & -clear), spread(0)
            for k in range(0, tile, LANES):
                kept = load(left, k) & ~(load(above, k) ^ flip)
                store(left, k, kept)
                candidates = candidates | kept
            remaining = any_bit(candidates)
            clear &= clear - 1
        if test:
            struck = spread(0)
            for k in range(0, tile, LANES):
                struck = struck | load(source, k) ^ flip ^ side ^ load(left, k)
            if any_bit(struck):
                return True
    return False
