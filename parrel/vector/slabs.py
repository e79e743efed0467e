"""The vector engine for a vector that is never whole. See docs/scaling.md.

One pass fixes the leading components, and gives every count and every conditional probability. A
derivative, or a test of coherence, needs both sides of its component in one slab; for a leading
component that takes a further pass, with others fixed in its place.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from parrel.backend.dispatch import to_host
from parrel.engine import Engine, Need, SetQuery, Sums
from parrel.errors import LimitError
from parrel.model.probabilities import Probabilities
from parrel.vector.passes import Reduction, Slabs
from parrel.vector.reductions import (
    Counting,
    CountingByType,
    Counts,
    Cut,
    Summing,
    Together,
    Weights,
)
from parrel.vector.sources import Source, complement_of, derivative_of
from parrel.vector.sums import subtract
from parrel_kernels.layout import WORD_BITS

# Scenarios that share a pass: few enough for Ctrl-C not to wait on a slab, unless building one
# means calling a black box.
_SCENARIOS = 8
_BLACK_BOX_SCENARIOS = 4096
_CRITICAL = Need.CRITICAL | Need.NET_CRITICAL


class SlabEngine:
    """An `Engine` that builds each slab anew for every pass, and keeps only counts."""

    name = "vector"

    def __init__(
        self,
        slabs: Slabs,
        folded: Callable[[], Engine] | None = None,
        *,
        known_coherent: bool = False,
    ) -> None:
        """`folded` gives a diagram engine of the same function, for closures and sets."""
        self._slabs, self._folded = slabs, folded
        self.n, self.device = slabs.source.n, slabs.backend.device
        self.scenarios_per_pass = _BLACK_BOX_SCENARIOS if slabs.calls_black_box else _SCENARIOS
        self._counts: Counts | None = None
        self._rises = False
        # The components in which φ may yet turn out not to be monotone.
        self._untested = [] if known_coherent else list(range(self.n))

    def is_coherent(self) -> bool:
        while self._untested:
            self._pass(self._cut(self._untested), "testing coherence")
        return not self._rises

    def density(self) -> float:
        return self.count() / (1 << self.n)

    def structural_importances(self) -> np.ndarray:
        counts = self._counted()
        return np.ldexp(2 * counts.with_each_working - counts.working, 1 - self.n)

    def count(self) -> int:
        return self._counted().working

    def counts_with_each_working(self) -> tuple[int, ...]:
        return tuple(self._counted().with_each_working.tolist())

    def sums(self, probabilities: Probabilities, needs: Need) -> Sums:
        cut_union = None
        if Need.CUT_UNION in needs and self.is_coherent():
            diagram = self._diagram("Fussell-Vesely")
            cut_union = diagram.sums(probabilities, Need.CUT_UNION).cut_union
        p, q = to_host(probabilities.working), to_host(probabilities.q)
        size = self.scenarios_per_pass
        rows = (slice(start, start + size) for start in range(0, len(q) or 1, size))
        parts = zip(*(self._weigh(p[some], q[some], needs) for some in rows), strict=True)
        totals, given, critical = (
            np.asarray(np.concatenate(part), like=probabilities.q) for part in parts
        )
        found: dict[str, Any] = {}
        if needs & Need.CONDITIONAL:
            found |= {"given_failed": given[..., 0], "given_working": given[..., 1]}
        if needs & _CRITICAL:
            found["failure_critical"] = critical[..., 0]
            found["repair_critical"] = None if self.is_coherent() else critical[..., 1]
        return Sums(totals[:, 1], totals[:, 0], cut_union=cut_union, **found)

    def signature_counts(self, types: Sequence[int]) -> np.ndarray:
        cut = self._cut()
        (counts,) = self._pass(cut, "counting the signature", CountingByType(cut, tuple(types)))
        return counts.astype(object)

    def derivative(self, changes: Mapping[int, tuple[int, int]], system: tuple[int, int]) -> Engine:
        source = derivative_of(self._slabs.source, changes, system)
        return self._over(source, lambda diagram: diagram.derivative(changes, system))

    def complement(self) -> Engine:
        return self._over(complement_of(self._slabs.source), lambda diagram: diagram.complement())

    def working_states(self) -> Iterator[int]:
        cut, slabs = self._cut(), self._slabs
        for prefix, words in enumerate(slabs.in_turn()):
            for state in cut.engine(words, slabs.backend).working_states():
                yield prefix << slabs.free | state

    def count_sets(self, query: SetQuery) -> dict[int, int]:
        return self._diagram("counting minimal sets").count_sets(query)

    def list_sets(
        self, query: SetQuery, probabilities: Probabilities | None, limit: int | None
    ) -> Iterator[tuple[int, ...]]:
        return self._diagram("listing minimal sets").list_sets(query, probabilities, limit)

    def _diagram(self, purpose: str) -> Engine:
        if self._folded is None:
            raise LimitError(
                f"{purpose} needs the whole truth vector of {self.n} components or its diagram; "
                "raise the budget with --memory, or use --engine diagram"
            )
        return self._folded()

    def _over(self, source: Source, same: Callable[[Engine], Engine]) -> SlabEngine:
        slabs = replace(self._slabs, source=source, free=min(source.n, self._slabs.free))
        folded = self._folded
        return SlabEngine(
            slabs, None if folded is None else functools.cache(lambda: same(folded()))
        )

    def _cut(self, wanted: Sequence[int] = ()) -> Cut:
        """Free as many of the `wanted` components as there is room for, and then the last."""
        # The components inside a word stay free, so that a table is cut between words.
        chosen = wanted[: max(1, self._slabs.free - WORD_BITS)]
        others = (i for i in reversed(range(self.n)) if i not in chosen)
        free = sorted([*chosen, *others][: self._slabs.free])
        return Cut(self.n, tuple(free), known_coherent=not (self._untested or self._rises))

    def _pass(self, cut: Cut, label: str, *reductions: Reduction[Any]) -> list[Any]:
        """Their answers. Counts and coherence cost less than building, so they come along."""
        untested = [i for i in self._untested if i not in cut.free]
        if reductions and self._counts is not None and untested == self._untested:
            return self._slabs.reduce(Together(reductions), cut.fixed, label)
        together = Together((Counting(cut), *reductions))
        counts, *answers = self._slabs.reduce(together, cut.fixed, label)
        self._counts = counts
        self._rises |= not counts.monotone
        self._untested = [] if self._rises else untested
        return answers

    def _counted(self) -> Counts:
        while self._counts is None:
            self._pass(self._cut(), "counting states")
        return self._counts

    def _weigh(self, p: np.ndarray, q: np.ndarray, needs: Need) -> Weights:
        """Subtract conditionals where that is proved exact enough; sum the other derivatives."""
        missing = np.full(q.shape, bool(needs & _CRITICAL))
        # Beside the calls of a black box, summing every derivative costs little.
        subtracts = missing.any() and not self._slabs.calls_black_box
        subtracts = subtracts and (Need.CRITICAL not in needs or self.is_coherent())
        cut = self._cut()
        derivatives = cut.free if missing.any() and not subtracts else ()
        summing = Summing(cut, p, q, True, subtracts or Need.CONDITIONAL in needs, derivatives)
        (sums,) = self._pass(cut, "summing probabilities", summing)
        missing[:, list(derivatives)] = False
        if subtracts:
            # Merging rounds a term twice for each fixed component.
            roundings = self._slabs.backend.kernels.probability.roundings(len(cut.free))
            roundings += 2 * len(cut.fixed)
            size, missing = subtract(sums.given.max(axis=2), sums.given.min(axis=2), roundings)
            rises = sums.given[..., 1] > sums.given[..., 0]
            sums.critical[..., 0], sums.critical[..., 1] = size * ~rises, size * rises
        while missing.any():
            cut = self._cut(np.flatnonzero(missing.any(axis=0)).tolist())
            found = missing & np.isin(np.arange(self.n), cut.free)
            summing = Summing(cut, p, q, derivatives=np.flatnonzero(found.any(axis=0)).tolist())
            (more,) = self._pass(cut, "summing derivatives", summing)
            sums.critical[found] = more.critical[found]
            missing &= ~found
        return sums
