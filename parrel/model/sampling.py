"""Seeded draws of a model's deviates. A sample depends on the seed and its own number alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from parrel.model.evaluation import evaluate, evaluator_at, expressions_of
from parrel.model.expression import Node
from parrel.model.model import Component
from parrel.model.probabilities import Probabilities

SAMPLINGS = ("plain", "lhs")

_BELOW_ONE = 1 - 2.0**-53


def deviates_of(components: Sequence[Component]) -> list[Node]:
    """Each deviate once, in the order of first appearance."""
    pending = [x for each in components if each.law for x in expressions_of(each.law)][::-1]
    seen: dict[Node, None] = {}
    while pending:
        node = pending.pop()
        if isinstance(node, Node) and node.uncertain and node not in seen:
            seen[node] = None
            pending.extend(reversed(node.parts))
    return [node for node in seen if node.is_source_of_chance]


class Sampler:
    """Each deviate has a stream of its own, which any thread can enter at any sample.

    A Latin hypercube (`lhs`) puts one draw of each deviate in each of `samples` equally likely
    strata, in an order of its own.
    """

    def __init__(
        self,
        components: Sequence[Component],
        time: float | None,
        samples: int,
        seed: int,
        sampling: str,
    ) -> None:
        self._components, self._time, self._samples = components, time, samples
        self._seeds = {
            deviate: np.random.SeedSequence(seed, spawn_key=(number,))
            for number, deviate in enumerate(deviates_of(components))
        }
        self._strata: dict[Node, np.ndarray] = {}
        if sampling == "lhs":
            for deviate, sequence in self._seeds.items():
                self._strata[deviate] = np.arange(samples, dtype=np.uint32)
                np.random.default_rng(sequence.spawn(1)[0]).shuffle(self._strata[deviate])

    def draw(self, start: int, stop: int) -> tuple[Probabilities, int]:
        """Samples `start` to `stop`, and how many values in them had to be clipped."""

        def levels(deviate: Node) -> np.ndarray:
            stream = np.random.PCG64(self._seeds[deviate]).advance(start)
            # The middles of 2**52 equal cells: neither 0 nor 1 occurs.
            uniform = ((stream.random_raw(stop - start) >> np.uint64(12)) + 0.5) * 2.0**-52
            if not self._strata:
                return uniform
            stratified = (self._strata[deviate][start:stop] + uniform) / self._samples
            return np.minimum(stratified, _BELOW_ONE)

        evaluator = evaluator_at(self._components, self._time, levels=levels)
        return evaluate(self._components, evaluator, stop - start), evaluator.clipped
