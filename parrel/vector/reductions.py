"""The questions that slabs answer, and how the answers of two halves make that of the whole.

Every answer has a place for each component of the whole vector; that of a fixed component is
filled in when the pieces on its two sides are merged. Merging adds non-negative terms only.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.vector.engine import VectorEngine
from parrel.vector.passes import Reduction
from parrel.vector.sums import Weighing
from parrel_kernels.runner import Array


@dataclass(frozen=True, eq=False)
class Cut:
    """Which of n components vary inside a slab."""

    n: int
    free: tuple[int, ...]
    known_coherent: bool

    @property
    def fixed(self) -> list[int]:
        return [component for component in range(self.n) if component not in self.free]

    def engine(self, words: Array, backend: Backend) -> VectorEngine:
        return VectorEngine(words, len(self.free), backend, known_coherent=self.known_coherent)


class Counts(NamedTuple):
    working: int
    with_each_working: np.ndarray
    monotone: bool
    """In the components that were free."""


@dataclass(frozen=True, eq=False)
class Counting:
    cut: Cut

    def of_slab(self, words: Array, backend: Backend) -> Counts:
        engine = self.cut.engine(words, backend)
        each = np.zeros(self.cut.n, np.int64)
        each[list(self.cut.free)] = engine.counts_with_each_working()
        return Counts(engine.count(), each, engine.is_coherent())

    def merge(self, failed: Counts, working: Counts, component: int) -> Counts:
        each = failed.with_each_working + working.with_each_working
        each[component] = working.working
        return Counts(failed.working + working.working, each, failed.monotone and working.monotone)


@dataclass(frozen=True, eq=False)
class CountingByType:
    """The counts of a survival signature; an axis grows as components of its type are merged."""

    cut: Cut
    types: tuple[int, ...]

    def of_slab(self, words: Array, backend: Backend) -> np.ndarray:
        types = [self.types[component] for component in self.cut.free]
        present = sorted(set(types))
        counts = self.cut.engine(words, backend).signature_counts(list(map(present.index, types)))
        shape = [types.count(kind) + 1 for kind in range(max(self.types, default=-1) + 1)]
        return np.asarray(counts, np.int64).reshape(shape)

    def merge(self, failed: np.ndarray, working: np.ndarray, component: int) -> np.ndarray:
        axis = self.types[component]
        none = np.zeros_like(failed.take([0], axis))
        return np.concatenate([failed, none], axis) + np.concatenate([none, working], axis)


class Weights(NamedTuple):
    """Sums with a row per scenario. What was not asked for is zero."""

    totals: np.ndarray
    """U and A."""
    given: np.ndarray
    """U given x_i = x, indexed [scenario, i, x]."""
    critical: np.ndarray
    """Pr{D_i} and Pr{E_i}, indexed likewise."""


@dataclass(frozen=True, eq=False)
class Summing:
    cut: Cut
    p: np.ndarray
    q: np.ndarray
    totals: bool = False
    conditionals: bool = False
    derivatives: Sequence[int] = ()
    """The free components whose derivatives are summed."""

    def of_slab(self, words: Array, backend: Backend) -> Weights:
        free, (scenarios, n) = list(self.cut.free), self.q.shape
        weighing = Weighing(words, len(free), backend, self.p[:, free], self.q[:, free])
        sums = Weights(*(np.zeros((scenarios, *shape)) for shape in [(2,), (n, 2), (n, 2)]))
        if self.conditionals:
            sums.totals[:, 0], sums.given[:, free] = weighing.conditional(0)
        elif self.totals:
            sums.totals[:, 0] = weighing.total(0)
        if self.totals:
            sums.totals[:, 1] = weighing.availability(sums.totals[:, 0])
        for i in self.derivatives:
            sums.critical[:, i, 0] = weighing.critical(free.index(i), (1, 0))
            if not self.cut.known_coherent:
                sums.critical[:, i, 1] = weighing.critical(free.index(i), (0, 1))
        return sums

    def merge(self, failed: Weights, working: Weights, component: int) -> Weights:
        p, q = self.p[:, component], self.q[:, component]
        sums = Weights(*((q * a.T + p * b.T).T for a, b in zip(failed, working, strict=True)))
        sums.given[:, component, 0] = failed.totals[:, 0]
        sums.given[:, component, 1] = working.totals[:, 0]
        return sums


@dataclass(frozen=True, eq=False)
class Together:
    """Several questions in one pass."""

    parts: tuple[Reduction[Any], ...]

    def of_slab(self, words: Array, backend: Backend) -> list[Any]:
        return [part.of_slab(words, backend) for part in self.parts]

    def merge(self, failed: list[Any], working: list[Any], component: int) -> list[Any]:
        halves = zip(self.parts, failed, working, strict=True)
        return [part.merge(a, b, component) for part, a, b in halves]
