"""Pr{some minimal cut set that contains i has failed}: q_i times Pr{the closure of D_i}.

D_i has the same closure as its maximal entries, the minimal cut vectors with i failed. Where those
are few, as in most fault trees, each tile of the closure is made from them in the cache, weighed
and dropped. Otherwise D_i is stored and closed.
"""

from collections.abc import Callable, Sequence

import numpy as np

from parrel_kernels.cpu._closing import close_rows, close_tiles
from parrel_kernels.cpu._lines import (
    LANES,
    ahead,
    as_written,
    doubles_at,
    integers_at,
    load,
    spread,
    store,
    words_at,
)
from parrel_kernels.cpu._pairs import gather_pairs
from parrel_kernels.cpu._tiles import LINE_BITS, Buffers, address, aligned, in_spans
from parrel_kernels.cpu._weighing import (
    SCRATCH_WORDS,
    TILE_BITS,
    TILE_WORDS,
    by_bit,
    join_tiles,
    weigh,
)
from parrel_kernels.cpu.closure import close_downward
from parrel_kernels.cpu.maximal import maximal
from parrel_kernels.cpu.probability import total
from parrel_kernels.jit import kernel
from parrel_kernels.layout import pair_table, word_count
from parrel_kernels.runner import Array, Runner

_TILE_LINE_BITS = TILE_BITS - LINE_BITS
_PAIR_WORDS = 2 * LANES
# Every tile looks through the list. Past this many pairs of lines, that costs more than storing.
_MAX_PAIRS = 1 << 13
# And for each component the list is rebuilt, which must stay cheap beside the vector.
_MIN_WORDS_PER_PAIR = 256
_WINDOW_WORDS = 1 << 20
# Finding the cut vectors takes about as long as storing and closing this many derivatives.
_FEW_COMPONENTS = 2
_CRITICAL, _WHEN_FAILED = pair_table((1, 0)), pair_table((0, 1), (1, 1))


def cut_unions(
    words: Array,
    n: int,
    components: Sequence[int],
    p: np.ndarray,
    q: np.ndarray,
    run: Runner,
    advance: Callable[[int], object] = int,
) -> Array:
    """For a monotone vector: a row per scenario, and a column for each of `components`.

    `advance` is told how many of them are done.
    """
    unions, cuts = np.empty((len(q), len(components))), None
    if n > TILE_BITS + 1 and len(components) > _FEW_COMPONENTS:
        cuts = _few_cut_vectors(words, n, run)
    stored = None if cuts else aligned(max(LANES, word_count(n - 1)))
    for column, component in enumerate(components):
        bit, others = n - 1 - component, np.arange(n) != component
        if cuts:
            closed = _from_seeds(*_seeds(*cuts, bit, run), p[:, others], q[:, others], run)
        else:
            gather_pairs(stored, words, bit, _CRITICAL, run)
            close_downward(stored, n - 1, run)
            closed = total(stored, n - 1, 1, p[:, others], q[:, others], run)
        unions[:, column] = q[:, component] * closed
        advance(column + 1)
    return unions


def _few_cut_vectors(words: Array, n: int, run: Runner) -> tuple[Array, Array] | None:
    """The pairs of lines that hold minimal cut vectors: their numbers, and their words."""
    window = aligned(min(len(words), _WINDOW_WORDS))
    numbers, pairs = [], []
    for first in range(0, len(words), len(window)):
        maximal(window, words, n, 0, first, run)
        halves = np.flatnonzero((window != 0).view(np.uint64) != 0)
        found = np.unique(halves >> 1)
        numbers.append(first // _PAIR_WORDS + found)
        if sum(map(len, numbers)) > min(_MAX_PAIRS, len(words) // _MIN_WORDS_PER_PAIR):
            return None
        pairs.append(window.reshape(-1, _PAIR_WORDS)[found])
    return np.concatenate(numbers), np.concatenate(pairs)


def _seeds(numbers: Array, pairs: Array, bit: int, run: Runner) -> tuple[Array, Array]:
    """The lines of the cut vectors in which `bit` is 0, over the other bits and each closed."""
    if bit <= LINE_BITS:
        lines = np.empty((len(pairs), LANES), np.uint64)
        gather_pairs(lines.ravel(), pairs.ravel(), bit, _WHEN_FAILED, run)
    else:
        stride = 1 << (bit - LINE_BITS - 1)
        failed = numbers & stride == 0
        numbers = 2 * numbers[failed] - (numbers[failed] & -stride)
        numbers, lines = np.add.outer(numbers, (0, 1)).ravel(), pairs[failed].reshape(-1, LANES)
    used = lines.any(axis=1)
    numbers, lines = numbers[used], lines[used]
    close_tiles(address(lines), LANES, 0, len(lines))
    return numbers, lines


def _from_seeds(numbers: Array, lines: Array, p: np.ndarray, q: np.ndarray, run: Runner) -> Array:
    n = q.shape[1]
    # A tile is the OR of the seeds at or above it, so it equals the tile at their places' AND.
    meets = np.full(1 << (n - TILE_BITS), -1)
    meets[numbers >> _TILE_LINE_BITS] = numbers >> _TILE_LINE_BITS
    for bit in range(n - TILE_BITS):
        halves = meets.reshape(-1, 2, 1 << bit)
        halves[:, 0] &= halves[:, 1]
    tiles = np.flatnonzero(meets == np.arange(len(meets)))
    seeds = address(numbers), address(lines), len(lines)

    def in_scenario(chances: np.ndarray) -> float:
        # The extra total is the zero that a tile with no seed above it finds at −1.
        totals, buffers = np.zeros(len(meets) + 1), Buffers(SCRATCH_WORDS + TILE_WORDS)
        plan = address(totals), address(tiles), address(chances), *seeds

        def task(first: int, last: int, worker: int) -> None:
            _weigh_closure(*plan, address(buffers[worker]), first, last)

        in_spans(task, len(tiles), TILE_WORDS, run)
        return float(join_tiles(totals[None, meets], chances[None])[0])

    return np.array([in_scenario(chances) for chances in by_bit(p, q)])


@kernel
def _weigh_closure(
    out: int,
    tiles: int,
    chances: int,
    numbers: int,
    lines: int,
    seeds: int,
    buffer: int,
    first: int,
    last: int,
) -> None:
    as_written()
    closed = ahead(words_at(buffer), SCRATCH_WORDS)
    for index in range(first, last):
        tile = integers_at(tiles)[index]
        for k in range(0, TILE_WORDS, LANES):
            store(closed, k, spread(0))
        for seed in range(seeds):
            number = integers_at(numbers)[seed]
            if number >> _TILE_LINE_BITS & tile == tile:
                k = number * LANES & (TILE_WORDS - 1)
                store(closed, k, load(closed, k) | load(words_at(lines), seed * LANES))
        close_rows(closed, TILE_WORDS, LANES)
        doubles_at(out)[tile] = weigh(closed, TILE_BITS, doubles_at(chances), 0, 1, buffer)
