"""The probability of a tile of words, with no subtraction and few roundings.

`chances` holds q and then p of each index bit, lowest first. A table gives the probability of each
byte, and a line is the weighted sum of its bytes. Above that, `fold` joins halves as
q·low + p·high, so sums are pairwise.
"""

from typing import Any

import numpy as np

from parrel_kernels.cpu._lines import (
    LANES,
    ahead,
    as_written,
    byte_at,
    doubles_at,
    load,
    multiply_add,
    spread,
    store,
    words_at,
)
from parrel_kernels.cpu._memo import ENTRIES, MEMO_WORDS, claim, look_up
from parrel_kernels.cpu._tiles import LINE_BITS, address
from parrel_kernels.jit import inlined, kernel
from parrel_kernels.layout import word_count

TILE_BITS = 17
"""16 KiB, for the first-level cache."""
TILE_WORDS = word_count(TILE_BITS)
OF_BITS, OF_BYTES, OF_WORDS, TABLE_SIZE = range(256, 288, LANES)
"""The table has the probability of each byte, and then eight weights for each part of a line."""
_OF_LINES = TABLE_SIZE + LANES
_KNOWN = _OF_LINES + TILE_WORDS // LANES
SCRATCH_WORDS = MEMO_WORDS + _KNOWN + ENTRIES + -ENTRIES % LANES
"""Whole lines, so that a tile may follow."""
_BATCH_WORDS = 1 << 22


def scenario_batches(scenarios: int, words: int) -> list[slice]:
    """Few enough scenarios at a time that their partial sums stay small."""
    size = max(1, _BATCH_WORDS // max(words, TABLE_SIZE))
    return [slice(first, first + size) for first in range(0, scenarios, size)]


def by_bit(p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """`chances` for every scenario. A vector shorter than a line gains bits that are surely 0."""
    scenarios, n = q.shape
    chances = np.empty((scenarios, max(n, LINE_BITS), 2))
    chances[:, :n, 0], chances[:, :n, 1] = q[:, ::-1], p[:, ::-1]
    chances[:, n:] = 1.0, 0.0
    return chances


@inlined
def fill_weights(weights: Any, chances: Any, bits: int) -> None:
    """The probability of every state of the first `bits` index bits."""
    as_written()
    weights[0] = 1.0
    for bit in range(bits):
        for k in range(1 << bit):
            weights[k + (1 << bit)] = weights[k] * chances[2 * bit + 1]
            weights[k] *= chances[2 * bit]


@inlined
def fill_table(table: Any, chances: Any, value: int) -> None:
    """Prepare to weigh the entries that equal `value`."""
    as_written()
    for part in range(3):
        fill_weights(ahead(table, OF_BITS + LANES * part), ahead(chances, 6 * part), 3)
    flip = 255 * (1 - value)
    table[flip] = 0.0
    for bit in range(8):
        for k in range(1 << bit):
            table[(k + (1 << bit)) ^ flip] = table[k ^ flip] + table[OF_BITS + bit]


@inlined
def weigh_line(of_words: Any, line: Any, table: Any) -> float:
    """The probability of the line at a pointer. That of each of its words goes to `of_words`."""
    w, total = ahead(table, OF_BYTES), 0.0
    w0, w1, w2, w3, w4, w5, w6, w7 = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
    for k in range(LANES):
        word = ahead(line, k)
        own = w0 * table[byte_at(word, 0)]
        own = multiply_add(w1, table[byte_at(word, 1)], own)
        own = multiply_add(w2, table[byte_at(word, 2)], own)
        own = multiply_add(w3, table[byte_at(word, 3)], own)
        own = multiply_add(w4, table[byte_at(word, 4)], own)
        own = multiply_add(w5, table[byte_at(word, 5)], own)
        own = multiply_add(w6, table[byte_at(word, 6)], own)
        own = multiply_add(w7, table[byte_at(word, 7)], own)
        of_words[k] = own
        total = multiply_add(table[OF_WORDS + k], own, total)
    return total


@inlined
def mix(out: Any, low: Any, high: Any, size: int, q: float, p: float) -> None:
    """out = q·low + p·high, over whole lines or less than one."""
    as_written()
    if size < LANES:
        for k in range(size):
            out[k] = multiply_add(q, low[k], p * high[k])
    else:
        for k in range(0, size, LANES):
            store(out, k, multiply_add(spread(q), load(low, k), spread(p) * load(high, k)))


@inlined
def fold(values: Any, width: int, chances: Any, bits: int) -> None:
    """Reduce 2^bits rows of `width` values to their expectation, in the first row."""
    as_written()
    for bit in range(bits - 1, -1, -1):
        half = width << bit
        mix(values, values, ahead(values, half), half, chances[2 * bit], chances[2 * bit + 1])


@inlined
def weigh(words: Any, bits: int, chances: Any, scenario: int, value: int, buffer: int) -> float:
    """Pr{entry == value} in a tile of 2^bits entries. `buffer` has `SCRATCH_WORDS`."""
    as_written()
    memo, table = words_at(buffer), ahead(doubles_at(buffer), MEMO_WORDS)
    of_words, of_lines = ahead(table, TABLE_SIZE), ahead(table, _OF_LINES)
    known = ahead(table, _KNOWN)
    if claim(memo, scenario):
        fill_table(table, chances, value)
    for k in range(1 << (bits - LINE_BITS)):
        entry, new = look_up(memo, load(words, LANES * k))
        if new:
            known[entry] = weigh_line(of_words, ahead(words, LANES * k), table)
        of_lines[k] = known[entry]
    fold(of_lines, 1, ahead(chances, 2 * LINE_BITS), bits - LINE_BITS)
    return of_lines[0]


def join_tiles(totals: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """The probability in each scenario from that of each tile. `totals` is overwritten."""
    if totals.shape[1] > 1:
        bits = totals.shape[1].bit_length() - 1
        _fold_rows(address(totals), address(chances), len(totals), chances.shape[1], bits)
    return totals[:, 0]


@kernel
def _fold_rows(totals: int, chances: int, scenarios: int, n: int, bits: int) -> None:
    as_written()
    for scenario in range(scenarios):
        highest = ahead(doubles_at(chances), 2 * (scenario * n + n - bits))
        fold(ahead(doubles_at(totals), scenario << bits), 1, highest, bits)
