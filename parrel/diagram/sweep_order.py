"""The order in which to visit a network's nodes, so that few are half done at any time."""

from __future__ import annotations

import heapq
import random
from collections.abc import Mapping, Sequence

# The states of a frontier grow by about this factor with each of its nodes.
_GROWTH = 3.0
# One step of this search takes about as long as this many of those states.
_STATES_PER_STEP = 8
_MOST_STEPS = 1 << 20


def sweep_order(neighbours: Mapping[int, Sequence[int]], source: int) -> list[int]:
    """The best of some greedy sweeps over a connected graph.

    The search goes on for as long as it costs less than the construction that it would shorten.
    """
    steps = sum(map(len, neighbours.values())) + len(neighbours)
    rng = random.Random(0)
    best_cost, best = _sweep(neighbours, source, None)
    start, spent = best[-1], steps
    while spent * _STATES_PER_STEP < best_cost and spent < _MOST_STEPS:
        cost, order = _sweep(neighbours, start, rng if spent > 4 * steps else None)
        if cost < best_cost:
            best_cost, best = cost, order
        start = order[-1] if rng.random() < 0.5 else order[int(rng.random() * len(order))]
        spent += steps
    return best


def _sweep(
    neighbours: Mapping[int, Sequence[int]], start: int, rng: random.Random | None
) -> tuple[float, list[int]]:
    """Always take the node that widens the frontier least. Gives the estimated states too."""
    waiting = {node: len(others) for node, others in neighbours.items()}
    closes = dict.fromkeys(neighbours, 0)
    noticed: dict[int, float] = {}
    done: dict[int, None] = {}
    queue: list[tuple[float, ...]] = [(0, start)]
    width, cost = 0, 0.0

    def offer(node: int) -> None:
        age = noticed.setdefault(node, len(done) * (1 + rng.random() / 2 if rng else 1))
        widening = (waiting[node] > 0) - closes[node]
        heapq.heappush(queue, (widening, waiting[node] - len(neighbours[node]), age, node))

    while queue:
        node = int(heapq.heappop(queue)[-1])
        if node in done:
            continue
        done[node] = None
        cost += (len(neighbours[node]) - waiting[node]) * _GROWTH ** min(width, 200)
        width += (waiting[node] > 0) - closes[node]
        for other in neighbours[node]:
            waiting[other] -= 1
        for other in (node, *neighbours[node]):
            if other not in done:
                offer(other)
            elif waiting[other] == 1:
                last = next(x for x in neighbours[other] if x not in done)
                closes[last] += 1
                offer(last)
    return cost, list(done)
