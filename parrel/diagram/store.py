"""`NodeStore`: diagram nodes under construction, kept within the node and memory limits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.form import FALSE, TRUE, Diagram
from parrel.errors import LimitError

MAX_NODES = 1 << 28
MORE_MEMORY = "raise --memory, or "
ADVICE = MORE_MEMORY + "analyse a part of the model with --top"

# A kernel returns to Python, where Ctrl-C is seen, after this many steps.
_FUEL = 1 << 20
_FIRST_CAPACITY = 1 << 10
# Up to here the store grows fourfold and has a cache row per node; then twofold, and a row per two.
_LARGE = 1 << 20
_MOST_CACHE_ROWS = 1 << 25
# Its row, two table slots, its share of the cache, and its number and copy when it is taken out.
BYTES_PER_NODE = 12 + 8 + 8 + 4 + 12


class NodeStore:
    """Nodes over `levels` levels. Equal nodes are one, and children come before their parents.

    A store serves one thread at a time. `what` and `advice` word its `LimitError`.
    """

    def __init__(
        self,
        levels: int,
        backend: Backend,
        *,
        max_nodes: int | None = None,
        what: str = "the decision diagram",
        advice: str = ADVICE,
    ) -> None:
        self.levels = levels
        self.work = 0
        """The steps that kernels have taken so far."""
        self._work_at_resize = 0
        self._backend = backend.host
        self._layout = backend.host_kernels.store
        self._max_nodes = MAX_NODES if max_nodes is None else min(max_nodes, MAX_NODES)
        self._what, self._advice = what, advice
        self.arrays = self._layout.allocate(levels, _FIRST_CAPACITY, _FIRST_CAPACITY)
        """What kernels take; growing replaces it."""

    @property
    def size(self) -> int:
        return int(self.arrays.counters[self._layout.SIZE])

    @property
    def nodes(self) -> np.ndarray:
        """A row (level, low, high) for every node; a view that growing leaves behind."""
        return self.arrays.nodes[: self.size]

    @property
    def is_full(self) -> bool:
        return self.size == len(self.arrays.nodes)

    def run(self, kernel: Callable[..., int], *arguments: Any) -> int:
        """Call `kernel(arrays, *arguments)` until it no longer stops, growing when it is full."""
        self.rewind()
        while (result := self.resume(kernel, *arguments)) == self._layout.STOPPED:
            if self.is_full:
                self.grow()
        return result

    def rewind(self, position: int = 0) -> None:
        """Forget the operation under way, and set the item that the next kernel starts from."""
        self.arrays.counters[self._layout.DEPTH] = 0
        self.arrays.counters[self._layout.POSITION] = position

    def resume(self, kernel: Callable[..., int], *arguments: Any, fuel: int = _FUEL) -> int:
        """Call `kernel` once, with fresh fuel."""
        counters, cache = self.arrays.counters, self.arrays.cache
        fuel = min(fuel, _FUEL, 4 * len(cache))
        counters[self._layout.FUEL] = fuel
        result = kernel(self.arrays, *arguments)
        self.work += fuel - int(counters[self._layout.FUEL])
        if result == self._layout.STOPPED and self.work > self._work_at_resize + 3 * len(cache):
            self._grow_cache()
        return result

    def _grow_cache(self) -> None:
        """An operation that forgets its results too soon repeats them, exponentially often."""
        cache = self.arrays.cache
        self._work_at_resize = self.work
        room = (self._backend.memory or 1 << 62) - len(self.arrays.nodes) * BYTES_PER_NODE
        size = 2 * cache.nbytes
        if len(cache) < _MOST_CACHE_ROWS and 2 * size <= room and self._backend.fits(4 * size):
            self.arrays = self.arrays._replace(cache=_widened(cache, 2 * len(cache)))

    def grow(self) -> None:
        """Make room for more nodes. Their numbers, the cache and the stack stay valid."""
        old, size = self.arrays, self.size
        capacity = len(old.nodes)
        if capacity >= self._max_nodes:
            advice = self._advice.removeprefix(MORE_MEMORY)
            raise LimitError(f"{self._what} needs over {self._max_nodes:,} nodes; {advice}")
        capacity *= 4 if capacity < _LARGE and 2 * capacity < self._max_nodes else 2
        held = old.nodes.nbytes + old.table.nbytes + old.cache.nbytes
        # The user's budget covers the whole store; free memory only has to cover its growth.
        needed = capacity * BYTES_PER_NODE
        if needed > (self._backend.memory or needed) or not self._backend.fits(needed - held):
            what = f"{self._what} has passed {size:,} nodes, and going on"
            self._backend.require(needed, what, self._advice)
        nodes = np.empty((capacity, 3), np.int32)
        _copy(old.nodes[:size], nodes)
        cache = _widened(old.cache, max(min(capacity, _LARGE), capacity // 2))
        self._work_at_resize = self.work
        table = np.zeros(2 * capacity, np.int32)
        self._index(nodes, table, size)
        self.arrays = old._replace(nodes=nodes, table=table, cache=cache)

    def collect(self, roots: np.ndarray) -> np.ndarray:
        """Drop every node that `roots` do not reach, and give their new numbers."""
        size, roots = self._backend.host_kernels.extract.compact(self.nodes, _int32(roots))
        self.arrays.counters[self._layout.SIZE] = size
        self.arrays.table.fill(0)
        self.arrays.cache.fill(0)
        self._index(self.arrays.nodes, self.arrays.table, size)
        return roots

    def _index(self, nodes: np.ndarray, table: np.ndarray, size: int) -> None:
        for start in range(2, size, _FUEL):
            self._layout.index(nodes, table, start, min(start + _FUEL, size))

    def execute(self, given: Any, steps: Any) -> np.ndarray:
        """The result of each step. Registers hold the `given` nodes, and then those results.

        A step (f, g, h) is the if-then-else of three registers; (~level, high, low) is a node.
        """
        registers = np.empty(len(given) + len(steps), np.int32)
        registers[: len(given)] = given
        self.run(self._backend.host_kernels.apply.execute, _int32(steps), registers)
        return registers[len(given) :]

    def attempt(self, steps: np.ndarray, registers: np.ndarray, fuel: int) -> int:
        """Go on with `steps` until `fuel` or room runs out. Gives the number that are done."""
        self.resume(self._backend.host_kernels.apply.execute, steps, registers, fuel=fuel)
        return int(self.arrays.counters[self._layout.POSITION])

    def if_then_else(self, f: Any, g: Any, h: Any) -> np.ndarray:
        """The node that is g where f holds and h elsewhere, for nodes or arrays of them."""
        operands = np.stack(np.broadcast_arrays(f, g, h), axis=-1)
        steps = np.arange(operands.size, dtype=np.int32).reshape(-1, 3)
        return self.execute(operands.ravel(), steps).reshape(operands.shape[:-1])

    def load(self, diagram: Diagram) -> np.ndarray:
        """The number here of each node of `diagram`."""
        steps = np.stack((~diagram.level, diagram.high, diagram.low), axis=1)
        return np.concatenate((_int32((FALSE, TRUE)), self.execute((FALSE, TRUE), steps[2:])))

    def export(self, root: int, variables: Sequence[int]) -> Diagram:
        """What `root` reaches, the deepest nodes first; `variables` names every level."""
        return self.export_each([root], [variables])[0]

    def export_each(self, roots: Any, variables: Sequence[Sequence[int]]) -> list[Diagram]:
        """A diagram per root. Each has the next levels, one for each of its variables."""
        bounds = [0]
        for own in variables:
            bounds.append(bounds[-1] + len(own))
        gather = self._backend.host_kernels.extract.gather
        (level, low, high), starts, roots = gather(self.nodes, _int32(roots), bounds)
        return [
            Diagram(tuple(own), level[start:stop], low[start:stop], high[start:stop], root)
            for own, start, stop, root in zip(
                variables, starts, starts[1:], roots.tolist(), strict=False
            )
        ]


def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """In pieces, since touching gigabytes of new memory would hold up Ctrl-C."""
    for start in range(0, len(source), _FUEL):
        piece = source[start : start + _FUEL]
        target[start : start + len(piece)] = piece


def _widened(cache: np.ndarray, rows: int) -> np.ndarray:
    """An entry's row is the low bits of its hash, so it is found in one of the copies."""
    if rows <= len(cache):
        return cache
    wide = np.empty((rows, 4), np.int32)
    for start in range(0, rows, len(cache)):
        _copy(cache, wide[start:])
    return wide


def _int32(values: Any) -> np.ndarray:
    return np.ascontiguousarray(values, np.int32)


def constant(value: int) -> Diagram:
    """The diagram of FALSE or TRUE."""
    return Diagram((), _int32((0, 0)), _int32((FALSE, TRUE)), _int32((FALSE, TRUE)), value)
