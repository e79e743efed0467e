"""The vector engine for a vector that is never whole. See docs/scaling.md.

One pass fixes the leading components, and gives every count and every conditional probability. A
derivative needs both sides of its component in one slab, so for a leading component it takes a
further pass, with others fixed in its place.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from parrel.backend.dispatch import to_host
from parrel.engine import Engine, Need, SetQuery, Sums
from parrel.errors import LimitError
from parrel.model.probabilities import Probabilities
from parrel.vector.passes import Slabs
from parrel.vector.reductions import Counting, CountingByType, Counts, Cut, Summing, Weights
from parrel.vector.sources import Source, complement_of, derivative_of
from parrel.vector.sums import subtract
from parrel_kernels.layout import WORD_BITS

# Scenarios that share a pass: few enough for Ctrl-C not to wait on a slab, unless building one
# means calling a black box.
_SCENARIOS = 16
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
        self._coherent: bool | None = True if known_coherent else None
        self._counts: Counts | None = None

    def is_coherent(self) -> bool:
        if self._coherent is None:
            self._coherent = self._counted().monotone and all(
                self._slabs.reduce(Counting(cut), cut.fixed, "checking coherence").monotone
                for cut in self._cuts_that_free(self._slabs.leading)
            )
        return self._coherent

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
        size = _BLACK_BOX_SCENARIOS if self._slabs.calls_black_box else _SCENARIOS
        rows = (slice(start, start + size) for start in range(0, len(q) or 1, size))
        parts = zip(*(self._weigh(p[some], q[some], needs) for some in rows), strict=True)
        totals, given, critical = (
            np.asarray(np.concatenate(part), like=probabilities.q) for part in parts
        )
        found = {}
        if needs & Need.CONDITIONAL:
            found |= {"given_failed": given[..., 0], "given_working": given[..., 1]}
        if needs & _CRITICAL:
            found["failure_critical"] = critical[..., 0]
            found["repair_critical"] = None if self.is_coherent() else critical[..., 1]
        return Sums(totals[:, 1], totals[:, 0], cut_union=cut_union, **found)

    def signature_counts(self, types: Sequence[int]) -> np.ndarray:
        cut = self._cut()
        counting = CountingByType(cut, tuple(types))
        return self._slabs.reduce(counting, cut.fixed, "counting by type").astype(object)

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
        """Free the `wanted` components, and as many of the last as there is room for."""
        others = (i for i in reversed(range(self.n)) if i not in wanted)
        free = sorted([*wanted, *others][: self._slabs.free])
        return Cut(self.n, tuple(free), known_coherent=bool(self._coherent))

    def _cuts_that_free(self, wanted: Sequence[int]) -> Iterator[Cut]:
        # The components inside a word stay free, so that a table is cut between words.
        room = max(1, self._slabs.free - WORD_BITS)
        while wanted:
            cut = self._cut(wanted[:room])
            yield cut
            wanted = [component for component in wanted if component not in cut.free]

    def _counted(self) -> Counts:
        if self._counts is None:
            cut = self._cut()
            self._counts = self._slabs.reduce(Counting(cut), cut.fixed, "counting states")
        return self._counts

    def _weigh(self, p: np.ndarray, q: np.ndarray, needs: Need) -> Weights:
        """Subtract conditionals where that is proved exact enough; sum the other derivatives."""
        missing = np.full(q.shape, bool(needs & _CRITICAL))
        subtracts = missing.any() and self.is_coherent()
        cut = self._cut()
        # Where most will be needed, or a pass is dear, the first sums all that it can.
        eager = missing.any() and (not subtracts or self._slabs.calls_black_box)
        conditionals = subtracts or Need.CONDITIONAL in needs
        summing = Summing(cut, p, q, True, conditionals, cut.free if eager else ())
        sums = self._slabs.reduce(summing, cut.fixed, "summing probabilities")
        missing[:, list(summing.derivatives)] = False
        if subtracts:
            # Merging rounds a term twice for each fixed component.
            roundings = self._slabs.backend.kernels.probability.roundings(len(cut.free))
            roundings += 2 * len(cut.fixed)
            difference, doubtful = subtract(sums.given[..., 0], sums.given[..., 1], roundings)
            sums.critical[missing, 0] = difference[missing]
            missing &= doubtful
        for cut in self._cuts_that_free(np.flatnonzero(missing.any(axis=0)).tolist()):
            found = missing & np.isin(np.arange(self.n), cut.free)
            summing = Summing(cut, p, q, derivatives=np.flatnonzero(found.any(axis=0)).tolist())
            more = self._slabs.reduce(summing, cut.fixed, "summing derivatives")
            sums.critical[found] = more.critical[found]
            missing &= ~found
        return sums
