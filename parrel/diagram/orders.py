"""Candidate variable orders for one module. None is best for every tree."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.arrangement import annealed, greedy
from parrel.diagram.gates import walk

# A diagram's width grows by about this factor with each signal that crosses a level.
_GROWTH = 1.4
_CENTRING_ROUNDS = 30
# The greedy walks keep a bit per gate and variable, and compare a gate's inputs in pairs.
_MOST_GREEDY_BITS, _MOST_GREEDY_PAIRS = 1 << 26, 1 << 20


class Orders:
    """Vertices are the module's `variables` and then its `gates`, each after its inputs."""

    def __init__(
        self, variables: list[int], gates: list[int], inputs: Sequence[Sequence[int]]
    ) -> None:
        self._variables = variables
        vertex = {node: at for at, node in enumerate(variables + gates)}
        self._below: list[list[int]] = [[] for _ in variables]
        self._below += [list({vertex[x >> 1]: None for x in inputs[gate]}) for gate in gates]
        self._gates = range(len(variables), len(vertex))

    @property
    def vertices(self) -> int:
        return len(self._below)

    def plain(self) -> list[list[int]]:
        """The orders that take about linear time to find."""
        return [self._named(order) for order in self._plain]

    def searched(self, seed: int, passes: int, backend: Backend) -> tuple[float, list[int]]:
        """An estimate of the size, and an order annealed from one of the plain ones."""
        start = np.argsort(self._places(self._plain[seed % len(self._plain)]), kind="stable")
        cost, order = annealed(self._neighbours, start.tolist(), _GROWTH, passes, seed, backend)
        return cost, self._named(order)

    def _named(self, order: Sequence[int]) -> list[int]:
        return [self._variables[vertex] for vertex in order if vertex < self._gates.start]

    @cached_property
    def _neighbours(self) -> list[list[int]]:
        neighbours = [list(below) for below in self._below]
        for gate in self._gates:
            for vertex in self._below[gate]:
                neighbours[vertex].append(gate)
        return neighbours

    @cached_property
    def _plain(self) -> list[list[int]]:
        below, gates = self._below, self._gates
        depth, flow = [0] * len(below), [0.0] * len(below)
        for gate in gates:
            depth[gate] = 1 + max(depth[vertex] for vertex in below[gate])
        flow[-1] = 1.0
        for gate in reversed(gates):
            for vertex in below[gate]:
                flow[vertex] += flow[gate] / len(below[gate])
        deepest_first = self._depth_first(lambda vertex: (-depth[vertex], -flow[vertex]))
        orders = [
            self._centred(deepest_first),
            self._depth_first(lambda vertex: (-flow[vertex],)),
            deepest_first,
            self._depth_first(lambda vertex: (depth[vertex], -flow[vertex])),
            self._swept(),
        ]
        pairs = sum(len(inputs) ** 2 for inputs in below)
        if len(gates) * gates.start <= _MOST_GREEDY_BITS and pairs <= _MOST_GREEDY_PAIRS:
            orders.insert(1, self._most_shared_first())
        return orders

    def _depth_first(self, key: Callable[[int], tuple[float, ...]]) -> list[int]:
        inputs = [[2 * vertex for vertex in sorted(below, key=key)] for below in self._below]
        return walk(len(inputs) - 1, inputs)[0]

    def _swept(self) -> list[int]:
        """Greedily from the top, which follows long and narrow structures."""
        order = greedy(self._neighbours, self._gates[-1], _GROWTH)[1]
        return [vertex for vertex in order if vertex < self._gates.start]

    def _most_shared_first(self) -> list[int]:
        """Depth first, always into the input with the largest share of variables placed already."""
        support = [1 << variable for variable in range(self._gates.start)]
        for gate in self._gates:
            support.append(0)
            for vertex in self._below[gate]:
                support[gate] |= support[vertex]
        sizes = [variables.bit_count() for variables in support]
        order, unplaced, path = [], support[-1], [len(support) - 1]
        while path:
            choices = [
                (new.bit_count() / sizes[vertex], -sizes[vertex], vertex)
                for vertex in self._below[path[-1]]
                if (new := support[vertex] & unplaced)
            ]
            if not choices:
                path.pop()
            elif (vertex := min(choices)[-1]) in self._gates:
                path.append(vertex)
            else:
                order.append(vertex)
                unplaced ^= support[vertex]
        return order

    def _places(self, order: Sequence[int]) -> list[int]:
        """The place of each variable; a gate shares that of its last input."""
        places = np.argsort(order).tolist()
        for gate in self._gates:
            places.append(max(places[vertex] for vertex in self._below[gate]))
        return places

    def _centred(self, order: Sequence[int]) -> list[int]:
        """Move each vertex to the centre of its signals, again and again (FORCE)."""
        pins = [(vertex, gate) for gate in self._gates for vertex in (gate, *self._below[gate])]
        pins += [(variable, variable) for variable in order]
        signal, vertex = np.array(pins).T
        per_signal, per_vertex = np.bincount(signal), np.bincount(vertex)
        places = np.array(self._places(order))
        for _ in range(_CENTRING_ROUNDS):
            centres = np.bincount(signal, places[vertex]) / per_signal
            ranked = np.argsort(np.bincount(vertex, centres[signal]) / per_vertex, kind="stable")
            places[ranked] = np.arange(len(ranked))
        return ranked[ranked < self._gates.start].tolist()
