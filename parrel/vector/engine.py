"""The engine that answers every question by sweeps over the packed truth vector."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from parrel.backend.dispatch import Backend, to_host
from parrel.backend.progress import stage
from parrel.engine import Need, SetQuery, Sums
from parrel.errors import LimitError
from parrel.model.probabilities import Probabilities
from parrel.vector import operations
from parrel.vector.cuts import CutVectors, cut_vectors
from parrel.vector.sums import Weighing
from parrel_kernels.runner import Array

_CRITICAL = Need.CRITICAL | Need.NET_CRITICAL


class VectorEngine:
    """An `Engine` over `words`, which must not change while it lives. It has no prime implicants.

    It keeps only a few numbers, so threads that race at worst count twice.
    """

    name = "vector"

    def __init__(
        self, words: Array, n: int, backend: Backend, *, known_coherent: bool = False
    ) -> None:
        self.words, self.n, self.backend = backend.to_device(words), n, backend
        self._coherent = True if known_coherent else None
        self._count: int | None = None
        self._by_component: tuple[int, ...] | None = None

    @property
    def device(self) -> str:
        return self.backend.device

    def is_coherent(self) -> bool:
        if self._coherent is None:
            run = self.backend.runner("testing coherence")
            self._coherent = self.backend.kernels.maximal.is_monotone(self.words, self.n, run)
        return self._coherent

    def density(self) -> float:
        return self.count() / (1 << self.n)

    def structural_importances(self) -> np.ndarray:
        # |D_i| − |E_i| is the count with i working less the count with i failed.
        by_component, ones = self.counts_with_each_working(), self.count()
        return np.array([(2 * both - ones) / (1 << (self.n - 1)) for both in by_component], float)

    def count(self) -> int:
        if self._count is None:
            self._count = operations.count(self.words, self.n, self.backend)
        return self._count

    def counts_with_each_working(self) -> tuple[int, ...]:
        if self._by_component is None:
            count = self.backend.kernels.counts.count_by_component
            run = self.backend.runner("counting states")
            self._count, self._by_component = count(self.words, self.n, run)
        return self._by_component

    def sums(self, probabilities: Probabilities, needs: Need) -> Sums:
        found: dict[str, np.ndarray] = {}
        p, q = _on_host(probabilities)
        if needs & Need.CUT_UNION and self.is_coherent():
            found["cut_union"] = self.cut_unions(range(self.n), Probabilities(q, p))
        weighing = Weighing(self.words, self.n, self.backend, p, q)
        if needs & (_CRITICAL | Need.CONDITIONAL):
            found["unavailability"], given = weighing.conditional(0)
            found["given_failed"], found["given_working"] = given[..., 0], given[..., 1]
        else:
            found["unavailability"] = weighing.total(0)
        found["availability"] = weighing.availability(found["unavailability"])
        if needs & _CRITICAL:
            coherent, net = self.is_coherent(), not needs & Need.CRITICAL
            found["failure_critical"], rises = weighing.criticals(given, coherent=coherent, net=net)
            if not coherent:
                found["repair_critical"] = rises
        # Rounding can lift a sure event just past 1.
        clipped = {key: np.minimum(sums, 1.0) for key, sums in found.items()}
        return Sums(**{key: np.asarray(x, like=probabilities.q) for key, x in clipped.items()})

    def cut_unions(self, components: Sequence[int], probabilities: Probabilities) -> np.ndarray:
        """`Sums.cut_union` of a coherent system for these components alone, on the host."""
        operations.require_vector(self.n - 1, "the closure for Fussell-Vesely", self.backend)
        unions, (p, q) = self.backend.kernels.unions.cut_unions, _on_host(probabilities)
        with stage("Fussell-Vesely", len(components)) as advance:
            run = self.backend.runner("closing derivatives")
            return unions(self.words, self.n, components, p, q, run, advance)

    def signature_counts(self, types: Sequence[int]) -> np.ndarray:
        sizes = Counter(types)
        shape = [sizes[kind] + 1 for kind in range(max(types, default=-1) + 1)]
        steps = [math.prod(shape[kind + 1 :]) for kind in types]
        run = self.backend.runner("counting the signature")
        counts = self.backend.kernels.counts.count_by_offset(self.words, self.n, steps, run)
        return counts.astype(object).reshape(shape)

    def derivative(
        self, changes: Mapping[int, tuple[int, int]], system: tuple[int, int]
    ) -> VectorEngine:
        words = operations.derivative(self.words, self.n, changes, system, self.backend)
        return VectorEngine(words, self.n - len(changes), self.backend)

    def complement(self) -> VectorEngine:
        words = operations.invert(self.words, self.n, self.backend)
        return VectorEngine(words, self.n, self.backend)

    def working_states(self) -> Iterator[int]:
        return operations.ones(self.words, self.backend)

    def count_sets(self, query: SetQuery) -> dict[int, int]:
        return self._cut_vectors(query).count_by_order()

    def list_sets(
        self, query: SetQuery, probabilities: Probabilities | None, limit: int | None
    ) -> Iterator[tuple[int, ...]]:
        factors = np.ones(self.n)
        if probabilities is not None:
            p, q = _on_host(probabilities)
            factors = p[0] if query.paths else q[0]
        return self._cut_vectors(query).most_probable(factors, limit)

    def _cut_vectors(self, query: SetQuery) -> CutVectors:
        if query.prime_implicants and not self.is_coherent():
            raise LimitError(
                "the vector engine cannot find the prime implicants of a system that is not "
                "coherent; use --engine diagram"
            )
        return cut_vectors(self.words, self.n, self.is_coherent(), query, self.backend)


def _on_host(probabilities: Probabilities) -> tuple[np.ndarray, np.ndarray]:
    q = np.ascontiguousarray(to_host(probabilities.q))
    p = 1.0 - q if probabilities.p is None else np.ascontiguousarray(to_host(probabilities.p))
    return p, q
