"""Ordering the vertices of a graph so that few edges' worth of state crosses any point."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from parrel.backend.dispatch import Backend

# A longer search can afford to stray further from its start.
_HEAT_PER_PASS, _MOST_HEAT = 0.0004, 0.12
_VISITS_PER_CALL = 1 << 24
_HIGHEST_PRICE = 1e280


def annealed(
    neighbours: Sequence[Sequence[int]],
    start: Sequence[int],
    growth: float,
    passes: int,
    seed: int,
    backend: Backend,
) -> tuple[float, list[int]]:
    """An order near `start`, and its cost: the sum of `growth` to the power of the open vertices.

    A pass moves every vertex, and takes time in the square of their number. Only additions and
    multiplications of doubles are used, so every machine finds the same order.
    """
    kernels, count = backend.host_kernels.arrange, len(neighbours)
    starts = np.cumsum([0, *map(len, neighbours)], dtype=np.uint32)
    flat = np.fromiter(chain.from_iterable(neighbours), np.uint32)
    order = np.array(start, np.uint32)
    with np.errstate(over="ignore"):
        prices = np.minimum(np.cumprod(np.full(count + 1, growth)) / growth, _HIGHEST_PRICE)
    scratch, costs = np.empty((kernels.SCRATCH_ROWS, count), np.uint32), np.empty(count)
    bits, total = np.random.PCG64(seed), passes * count
    heat = min(passes * _HEAT_PER_PASS, _MOST_HEAT)
    chunk = max(1, _VISITS_PER_CALL // count)
    for first in range(0, total, chunk):
        left = 1 - np.arange(first, min(first + chunk, total)) / total
        moves = (bits.random_raw((len(left), 3)) >> 32) / 2**32
        moves[:, 0] *= count
        # The small constant lets places of equal cost stay equal despite rounding.
        moves[:, 1] = 1 + 1e-12 + heat * left * left * moves[:, 1] / (1.05 - moves[:, 1])
        cost = kernels.anneal(starts, flat, order, moves, prices, scratch, costs)
    return cost, order.tolist()
