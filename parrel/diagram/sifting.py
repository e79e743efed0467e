"""Sifting: moving variables through the order, and leaving each where the diagram is smallest."""

from __future__ import annotations

from typing import Any

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.form import Diagram

BYTES_PER_NODE = 4 * (16 + 4 + 16 + 8)
"""At most, as the rows are a power of two with room to move."""

_FUEL = 1 << 23
_NO_LIMIT = 1 << 62


class Sifter:
    """The nodes of a diagram with one or more roots, open to reordering."""

    def __init__(self, diagram: Diagram, roots: Any, backend: Backend) -> None:
        self.work = 0
        """The nodes visited so far."""
        self._backend, self._swap = backend.host, backend.host_kernels.swap
        self._load(diagram, roots, 1 << (3 * diagram.size // 2).bit_length())

    @property
    def size(self) -> int:
        return int(self._levels.counters[self._swap.SIZE])

    def sift(self, work: int, growth: float, block: int = 1) -> None:
        """One pass, the widest levels first, that ends early once `self.work` reaches `work`.

        Each variable takes the `block` − 1 below it along, as far as the diagram stays within
        `growth` times its size.
        """
        variables = self._variables
        widths = self._levels.runs[:, self._swap.COUNT]
        for variable in np.argsort(-widths, kind="stable")[: np.count_nonzero(widths)].tolist():
            if self.work >= work:
                return
            level = int(np.argmax(self._levels.order == variable))
            if level + block <= len(variables):
                self._place(level, block, growth)

    def _place(self, level: int, block: int, growth: float) -> None:
        best, smallest = level, self.size
        at = level
        ends = (0, len(self._variables) - block)
        for end in ends if 2 * level < ends[1] else ends[::-1]:
            self._slide(at, level, block, _NO_LIMIT)
            sizes = self._slide(level, end, block, int(smallest * growth))
            at = self._at
            if len(sizes) and sizes.min() < smallest:
                steps = int(sizes.argmin()) + 1
                best, smallest = level + (steps if end > level else -steps), int(sizes.min())
        self._slide(self._at, best, block, _NO_LIMIT)

    def _slide(self, level: int, target: int, block: int, limit: int) -> np.ndarray:
        """Move a block towards `target` until the size passes `limit`; the size after each step."""
        if target < level:
            uppers = np.add.outer(np.arange(level - 1, target - 1, -1), np.arange(block)).ravel()
        else:
            uppers = np.add.outer(np.arange(level, target), np.arange(block - 1, -1, -1)).ravel()
        sizes = np.empty_like(uppers)
        swap, done = self._swap, 0
        while done < len(uppers) and (done % block or self.size <= limit):
            counters = self._levels.counters
            counters[swap.FUEL] = _FUEL
            done += swap.exchange_in_turn(self._levels, uppers[done:], sizes[done:], block, limit)
            self.work += _FUEL - int(counters[swap.FUEL])
            if counters[swap.CRAMPED]:
                self._grow()
        self._at = level + (done if target > level else -done) // block
        return sizes[block - 1 : done : block]

    def _grow(self) -> None:
        order = self._levels.order
        diagram, roots = self.result()
        self._load(diagram, roots, 2 * len(self._levels.nodes), order)

    def _load(self, diagram: Diagram, roots: Any, capacity: int, order: Any = None) -> None:
        size, count = diagram.size, len(diagram.variables)
        if order is None:
            order = np.arange(count)
            self._variables = diagram.variables
        self._roots = np.asarray(roots)
        nodes = np.empty((capacity, 4), np.uint32)
        nodes[:size, 0] = np.append(order, count)[diagram.level]
        nodes[:size, 1], nodes[:size, 2] = diagram.low, diagram.high
        nodes[:size, 3] = np.bincount(np.concatenate((diagram.low, diagram.high, self._roots)))
        pool = np.empty(4 * capacity, np.uint32)
        pool[: size - 2] = np.argsort(-diagram.level[2:], kind="stable") + 2
        widths = np.bincount(diagram.level[2:], minlength=count)
        runs = np.empty((count, 2), np.int64)
        runs[order, 0], runs[order, 1] = size - 2 - np.cumsum(widths), widths
        self._levels = self._swap.Levels(
            nodes,
            np.arange(capacity - 1, -1, -1, dtype=np.int32).view(np.uint32),
            pool,
            np.empty(2 * capacity, np.uint32),
            runs,
            order.astype(np.int64),
            np.array((size, capacity - size, size - 2, 0, 0), np.int64),
        )

    def result(self) -> tuple[Diagram, np.ndarray]:
        """The diagram, with the last root as its own, and the new numbers of all the roots."""
        nodes, _, pool, _, runs, order, _ = self._levels
        deepest_first = runs[order[::-1]]
        parts = [pool[start : start + count] for start, count in deepest_first.tolist()]
        rows = np.concatenate((np.arange(2, dtype=np.int32), *parts))
        number = np.empty(len(nodes), np.int32)
        number[rows] = np.arange(len(rows), dtype=np.int32)
        levels = np.arange(len(order), -1, -1, dtype=np.int32)
        level = np.repeat(levels, np.append(2, deepest_first[:, 1]))
        variables = tuple(self._variables[at] for at in order.tolist())
        roots = number[self._roots]
        low, high = number[nodes[rows, 1]], number[nodes[rows, 2]]
        return Diagram(variables, level, low, high, int(roots[-1])), roots
