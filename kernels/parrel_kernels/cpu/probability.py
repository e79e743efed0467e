"""Probabilities of a vector and of its derivatives, as sums of terms that are never negative.

`p` and `q` have a row per scenario and a column per component.
"""

import numpy as np

from parrel_kernels.cpu._conditionals import conditionals
from parrel_kernels.cpu._lines import ahead, as_written, doubles_at, words_at
from parrel_kernels.cpu._pairs import join_pairs
from parrel_kernels.cpu._tiles import LINE_BITS, Buffers, address, in_spans, padded
from parrel_kernels.cpu._weighing import (
    SCRATCH_WORDS,
    TABLE_SIZE,
    TILE_BITS,
    TILE_WORDS,
    by_bit,
    join_tiles,
    scenario_batches,
    weigh,
)
from parrel_kernels.jit import kernel
from parrel_kernels.layout import WORD_BITS, word_count
from parrel_kernels.runner import Array, Runner

_NO_BIT = -1


def roundings(n: int) -> int:
    """The most roundings that a term of `conditional` goes through.

    A fold costs two for its variable. The 14 lowest are summed in runs, at under 40 more in all.
    """
    return 2 * n + 40


def total(words: Array, n: int, value: int, p: np.ndarray, q: np.ndarray, run: Runner) -> Array:
    """Pr{entry == value} in each scenario."""
    return _sum(padded(words), value, _NO_BIT, 0, p, q, run)


def conditional(
    words: Array, n: int, value: int, p: np.ndarray, q: np.ndarray, run: Runner
) -> tuple[Array, Array]:
    """Pr{entry == value}, and the same given x_i = x, indexed [scenario, i, x]."""
    totals, given, source = np.empty(len(q)), np.empty((len(q), n, 2)), padded(words)
    for batch in scenario_batches(len(q), len(source)):
        totals[batch], by_index_bit = conditionals(source, value, by_bit(p[batch], q[batch]), run)
        given[batch] = by_index_bit[:, :n][:, ::-1]
    return totals, given


def critical(
    words: Array, n: int, component: int, table: int, p: np.ndarray, q: np.ndarray, run: Runner
) -> Array:
    """Pr{table(entry with the component at 1, entry with it at 0)}, over the other components."""
    others = np.arange(n) != component
    source = padded(words, word_count(LINE_BITS + 1))
    return _sum(source, 1, n - 1 - component, table, p[:, others], q[:, others], run)


def _sum(
    words: Array, value: int, bit: int, table: int, p: np.ndarray, q: np.ndarray, run: Runner
) -> Array:
    def sum_batch(chances: np.ndarray) -> np.ndarray:
        n = chances.shape[1]
        bits, buffers = min(n, TILE_BITS), Buffers(SCRATCH_WORDS + TILE_WORDS)
        totals = np.empty((len(chances), 1 << (n - bits)))
        plan = address(totals), address(words), address(chances), n, bits, value, bit, table

        def task(first: int, last: int, worker: int) -> None:
            _weigh_tiles(*plan, address(buffers[worker]), first, last)

        in_spans(task, totals.size, max(word_count(bits), TABLE_SIZE // 4), run)
        return join_tiles(totals, chances)

    sums = np.empty(len(q))
    for batch in scenario_batches(len(q), len(words)):
        sums[batch] = sum_batch(by_bit(p[batch], q[batch]))
    return sums


@kernel
def _weigh_tiles(
    out: int,
    words: int,
    chances: int,
    n: int,
    bits: int,
    value: int,
    bit: int,
    pair_table: int,
    buffer: int,
    first: int,
    last: int,
) -> None:
    """An item is a scenario and one of its tiles; with `bit`, a tile of the joined pairs."""
    as_written()
    joined, size = ahead(words_at(buffer), SCRATCH_WORDS), 1 << (bits - WORD_BITS)
    for item in range(first, last):
        scenario, tile = item >> (n - bits), item & ((1 << (n - bits)) - 1)
        source = ahead(words_at(words), tile * size)
        if bit != _NO_BIT:
            join_pairs(joined, words_at(words), tile * size, size, bit, pair_table)
            source = joined
        own = ahead(doubles_at(chances), 2 * n * scenario)
        doubles_at(out)[item] = weigh(source, bits, own, scenario, value, buffer)
