"""The probability of a tile of words, with no subtraction and few roundings.

`chances` holds q and then p of each index bit, lowest first. A table gives the probability of each
byte. Above that, `fold` joins halves as q·low + p·high, so sums are pairwise.
"""

from typing import Any

import numpy as np

from parrel_kernels.cpu._lines import (
    LANES,
    ahead,
    any_bit,
    as_bytes,
    doubles_at,
    load,
    multiply_add,
    spread,
    store,
)
from parrel_kernels.cpu._tiles import LINE_BITS, address
from parrel_kernels.jit import inlined, kernel
from parrel_kernels.layout import WORD_BITS

_BATCH_WORDS = 1 << 22
_PLACES = 256
_EMPTY, _FULL = _PLACES + 8, _PLACES + 9
TABLE_SIZE = _PLACES + 24
"""The probability of each byte; the weight of each byte of a word; a word of zeros; one of ones."""


def scenario_batches(scenarios: int, words: int) -> list[slice]:
    """Few enough scenarios at a time that their partial sums stay small."""
    size = max(1, _BATCH_WORDS // max(words, _PLACES))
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
    weights[0] = 1.0
    for bit in range(bits):
        for k in range(1 << bit):
            weights[k + (1 << bit)] = weights[k] * chances[2 * bit + 1]
            weights[k] *= chances[2 * bit]


@inlined
def fill_table(table: Any, chances: Any, value: int) -> None:
    """Prepare to weigh the entries that equal `value`."""
    weights, flip = ahead(table, _PLACES), 255 * (1 - value)
    fill_weights(weights, chances, 3)
    table[flip] = 0.0
    for bit in range(8):
        for k in range(1 << bit):
            table[(k + (1 << bit)) ^ flip] = table[k ^ flip] + weights[bit]
    fill_weights(weights, ahead(chances, 6), 3)
    table[_EMPTY] = table[_FULL] = 0.0
    for place in range(8):
        table[_EMPTY] = multiply_add(weights[place], table[0], table[_EMPTY])
        table[_FULL] = multiply_add(weights[place], table[255], table[_FULL])


@inlined
def weigh_words(values: Any, words: Any, size: int, table: Any) -> None:
    """The probability of each word."""
    w = ahead(table, _PLACES)
    w0, w1, w2, w3, w4, w5, w6, w7 = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
    for start in range(0, size, LANES):
        line = load(words, start)
        if not any_bit(line):
            store(values, start, spread(table[_EMPTY]))
        elif not any_bit(~line):
            store(values, start, spread(table[_FULL]))
        else:
            for k in range(LANES):
                b = as_bytes(ahead(words, start + k))
                total = multiply_add(w1, table[b[1]], w0 * table[b[0]])
                total = multiply_add(w3, table[b[3]], multiply_add(w2, table[b[2]], total))
                total = multiply_add(w5, table[b[5]], multiply_add(w4, table[b[4]], total))
                total = multiply_add(w7, table[b[7]], multiply_add(w6, table[b[6]], total))
                values[start + k] = total


@inlined
def mix(out: Any, low: Any, high: Any, size: int, q: float, p: float) -> None:
    """out = q·low + p·high, over whole lines or less than one."""
    if size < LANES:
        for k in range(size):
            out[k] = multiply_add(q, low[k], p * high[k])
    else:
        for k in range(0, size, LANES):
            store(out, k, multiply_add(spread(q), load(low, k), spread(p) * load(high, k)))


@inlined
def fold(values: Any, width: int, chances: Any, bits: int) -> None:
    """Reduce 2^bits rows of `width` values to their expectation, in the first row."""
    for bit in range(bits - 1, -1, -1):
        half = width << bit
        mix(values, values, ahead(values, half), half, chances[2 * bit], chances[2 * bit + 1])


@inlined
def weigh(words: Any, bits: int, chances: Any, table: Any, values: Any) -> float:
    """The probability of 2^bits entries; `values` has room for a double per word."""
    weigh_words(values, words, 1 << (bits - WORD_BITS), table)
    fold(values, 1, ahead(chances, 2 * WORD_BITS), bits - WORD_BITS)
    return values[0]


def join_tiles(totals: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """The probability in each scenario from that of each tile. `totals` is overwritten."""
    if totals.shape[1] > 1:
        bits = totals.shape[1].bit_length() - 1
        _fold_rows(address(totals), address(chances), len(totals), chances.shape[1], bits)
    return totals[:, 0]


@kernel
def _fold_rows(totals: int, chances: int, scenarios: int, n: int, bits: int) -> None:
    for scenario in range(scenarios):
        highest = ahead(doubles_at(chances), 2 * (scenario * n + n - bits))
        fold(ahead(doubles_at(totals), scenario << bits), 1, highest, bits)
