"""Seeded draws of a model's deviates. A sample depends on the seed and its own number alone."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from parrel.errors import InputError
from parrel.model.evaluation import evaluate, evaluator_at
from parrel.model.expression import Node
from parrel.model.laws import expressions_of
from parrel.model.model import Component
from parrel.model.probabilities import Probabilities

SAMPLINGS = ("plain", "lhs")

_BELOW_ONE = 1 - 2.0**-53
_ROUNDS = 6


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


class Shuffle:
    """A random order of 0 … count−1, any part of which can be had without the rest.

    A number is a cell of a square. Each round moves it along one axis, by a random amount that
    depends on the other (a Feistel network). A cell past `count` goes through again.
    """

    def __init__(self, count: int, seed: np.random.SeedSequence) -> None:
        self._count, self._side = count, math.isqrt(count - 1) + 1
        raw = np.random.PCG64(seed).random_raw(_ROUNDS * self._side + 1)
        self._moves = (raw[1:] % np.uint64(self._side)).astype(np.uint16).reshape(_ROUNDS, -1)
        self._turn = int(raw[0]) % count

    def part(self, start: int, stop: int) -> np.ndarray:
        numbers = self._scramble(np.arange(start, stop, dtype=np.uint32))
        outside = np.flatnonzero(numbers >= self._count)
        while len(outside):
            numbers[outside] = self._scramble(numbers[outside])
            outside = outside[numbers[outside] >= self._count]
        return _wrapped(numbers + np.uint32(self._turn), self._count)

    def _scramble(self, numbers: np.ndarray) -> np.ndarray:
        row = numbers // self._side
        column = numbers - row * self._side
        for moves in self._moves:
            row, column = column, _wrapped(row + moves.take(column), self._side)
        return row * self._side + column


def _wrapped(numbers: np.ndarray, modulus: int) -> np.ndarray:
    """Unsigned numbers below twice the modulus, reduced: one that is below it overflows."""
    return np.minimum(numbers, numbers - np.uint32(modulus))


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
        self._strata = {
            deviate: Shuffle(samples, sequence.spawn(1)[0])
            for deviate, sequence in self._seeds.items()
            if sampling == "lhs"
        }

    def draw(self, start: int, stop: int) -> tuple[Probabilities, int]:
        """Samples `start` to `stop`, and how many values in them had to be clipped."""

        def levels(deviate: Node) -> np.ndarray:
            stream = np.random.PCG64(self._seeds[deviate]).advance(start)
            # The middles of 2**52 equal cells: neither 0 nor 1 occurs.
            uniform = ((stream.random_raw(stop - start) >> np.uint64(12)) + 0.5) * 2.0**-52
            if not self._strata:
                return uniform
            stratified = (self._strata[deviate].part(start, stop) + uniform) / self._samples
            return np.minimum(stratified, _BELOW_ONE)

        evaluator = evaluator_at(self._components, self._time, levels=levels)
        try:
            return evaluate(self._components, evaluator, stop - start), evaluator.clipped
        except InputError as error:
            raise InputError(
                f"{error}, in a sample; choose a distribution that stays in range"
            ) from None
