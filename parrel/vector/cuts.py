"""Minimal cut vectors through derivatives: counted by order, or listed by probability."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.backend.progress import stage
from parrel.engine import SetQuery
from parrel.vector import operations
from parrel_kernels.layout import word_count
from parrel_kernels.runner import Array

# The cut vectors exist only a window at a time: 32 MiB.
_WINDOW_BITS = 28
# A list is made a page at a time, each by one pass. Pages grow, up to 64 MiB of keys.
_FIRST_PAGE, _LARGEST_PAGE = 1 << 20, 1 << 22


@dataclass(frozen=True, eq=False)
class CutVectors:
    """The maximal entries equal to `value`, of a vector in which they form a convex set."""

    words: Array
    n: int
    value: int
    component: int | None
    """The component that every set contains, and that the vector therefore lacks."""
    max_order: int
    """Not counting `component`."""
    backend: Backend

    def count_by_order(self) -> dict[int, int]:
        orders: Counter[int] = Counter()
        bits, known = min(self.n, _WINDOW_BITS), int(self.component is not None)
        count = self.backend.kernels.counts.count_by_offset
        for first, window in self._windows():
            by_working = count(window, bits, [1] * bits, self.backend.runner("counting sets"))
            for working, sets in enumerate(by_working.tolist(), first.bit_count()):
                if sets and self.n - working <= self.max_order:
                    orders[self.n - working + known] += sets
        return dict(sorted(orders.items()))

    def most_probable(self, factors: np.ndarray, limit: int | None) -> Iterator[tuple[int, ...]]:
        """The sets by the falling product of their members' `factors`, and then by order."""
        components = [i for i in range(len(factors)) if i != self.component]
        start = 1.0 if self.component is None else float(factors[self.component])
        after, page, left = (-np.inf, 0), _FIRST_PAGE, 1 << self.n if limit is None else limit
        while size := min(page, left):
            scores, ranks = self._page(factors[components], start, after, size)
            yield from self._members(ranks, components)
            if len(ranks) < size:
                return
            after = float(scores[-1]), int(ranks[-1])
            page, left = min(2 * page, _LARGEST_PAGE), left - size

    def _windows(self) -> Iterator[tuple[int, Array]]:
        """The first word and the words of each window. The next one overwrites them."""
        backend, bits, label = self.backend, min(self.n, _WINDOW_BITS), "finding minimal sets"
        operations.require_vector(bits, "a window of minimal cut vectors", backend)
        with backend.active():
            window = backend.xp.empty(word_count(bits), np.uint64)
        with stage(label, len(self.words)) as advance:
            for first in range(0, len(self.words), len(window)):
                # Every state of a window has at least the failures of its leading components.
                if self.n - bits - first.bit_count() <= self.max_order:
                    run = backend.runner(label)
                    backend.kernels.maximal.maximal(
                        window, self.words, self.n, self.value, first, run
                    )
                    yield first, window
                advance(first + len(window))

    def _page(
        self, factors: np.ndarray, start: float, after: tuple[float, int], size: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The keys of the first `size` sets after a key, in order."""
        select = self.backend.host_kernels.ranking.sets_between
        found, held, before = [(np.empty(0), np.empty(0, np.int64))], 0, (np.inf, 0)
        for first, window in self._windows():
            for indices, words in operations.nonzero_words(window, self.backend):
                found.append(
                    select(first + indices, words, factors, start, self.max_order, after, before)
                )
                held += len(found[-1][0])
                if held > 2 * size:
                    scores, ranks = _smallest(found, size)
                    found, held = [(scores, ranks)], size
                    before = float(scores.max()), int(ranks[scores == scores.max()].max())
        scores, ranks = _smallest(found, size)
        order = np.lexsort((ranks, scores))
        return scores[order], ranks[order]

    def _members(self, ranks: np.ndarray, components: list[int]) -> Iterator[tuple[int, ...]]:
        """The zeros of each state, from a table for each byte of it."""
        known: tuple[int, ...] = () if self.component is None else (self.component,)
        tables = []
        for first in range(0, self.n, 8):
            table: list[tuple[int, ...]] = [()]
            for component in components[first : first + 8]:
                table = [members for rest in table for members in ((*rest, component), rest)]
            tables.append((table, max(0, self.n - first - 8), len(table) - 1))
        for rank in map(int, ranks):
            members = known
            for table, shift, mask in tables:
                members += table[rank >> shift & mask]
            yield tuple(sorted(members)) if known else members


def cut_vectors(
    words: Array, n: int, coherent: bool, query: SetQuery, backend: Backend
) -> CutVectors:
    """The minimal sets of `query`, but for prime implicants."""
    if query.paths:
        words = operations.dual(words, n, backend)
    failed = 0
    if not coherent:
        # The minimal sets of the failed states are those of their downward closure.
        words, failed = operations.invert(words, n, backend), 1
        backend.kernels.closure.close_downward(words, n, backend.runner("closing downward"))
    max_order = n if query.max_order is None else min(n, query.max_order)
    if query.component is None:
        return CutVectors(words, n, failed, None, max_order, backend)
    change = {query.component: (1, 0)}
    critical = operations.derivative(words, n, change, (1 - failed, failed), backend)
    return CutVectors(critical, n - 1, 1, query.component, max_order - 1, backend)


def _smallest(
    keys: list[tuple[np.ndarray, np.ndarray]], size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `size` of the smallest keys, not sorted."""
    scores, ranks = (np.concatenate(part) for part in zip(*keys, strict=True))
    if len(scores) <= size:
        return scores, ranks
    last = np.partition(scores, size - 1)[size - 1]
    kept, tied = scores < last, scores == last
    room = size - np.count_nonzero(kept)
    kept |= tied & (ranks <= np.partition(ranks[tied], room - 1)[room - 1])
    return scores[kept], ranks[kept]
