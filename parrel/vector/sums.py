"""The sums of a vector, by subtraction where a bound on the error allows and in full elsewhere."""

from dataclasses import dataclass

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.backend.progress import stage
from parrel_kernels.layout import pair_table
from parrel_kernels.runner import Array

_ROUNDING = 2.0**-53
# Of the promised 1e-12, the rest is left for the rounding of p and q and for the measures.
_TOLERANCE = 9e-13
# Below this, terms that have underflowed might matter.
_SMALLEST = 1e-280
# The sweep for all conditionals costs about as much as summing this many derivatives.
_SWEEP_COST = 4
_SUMMING = "summing derivatives"


def subtract(more: np.ndarray, less: np.ndarray, roundings: int) -> tuple[np.ndarray, np.ndarray]:
    """The difference of two sums, and where it is not proved exact enough.

    Their terms are not negative, and have been rounded at most `roundings` times each.
    """
    difference = more - less
    error = (roundings + 1) * _ROUNDING * (more + less) + _SMALLEST
    return difference, (error > _TOLERANCE * difference) & (less > 0)


@dataclass(frozen=True, eq=False)
class Weighing:
    """A vector under host arrays `p` and `q` of shape (scenarios, n). Results are on the host.

    A scenario's figures never depend on the other scenarios.
    """

    words: Array
    n: int
    backend: Backend
    p: np.ndarray
    q: np.ndarray

    def total(self, value: int) -> np.ndarray:
        """Pr{φ = value}."""
        return self._call("total", "summing probabilities", value)

    def conditional(self, value: int) -> tuple[np.ndarray, np.ndarray]:
        """Pr{φ = value}, and the same given x_i = x, indexed [scenario, i, x]."""
        return self._call("conditional", "summing conditional probabilities", value)

    def availability(self, unavailability: np.ndarray) -> np.ndarray:
        """While U is at most 1/2, 1 − U has no greater a relative error than U."""
        availability, likely = 1.0 - unavailability, unavailability > 0.5
        if likely.any():
            availability[likely] = self._only(likely).total(1)
        return availability

    def critical(self, component: int, system: tuple[int, int]) -> np.ndarray:
        """The probability that the component's failure makes the change `system`."""
        return self._call("critical", _SUMMING, component, pair_table(system))

    def repair_critical(self) -> np.ndarray:
        """Pr{E_i} for every component."""
        sums = np.empty(self.q.shape)
        self._sum_derivatives(sums, np.ones(self.q.shape, bool), (0, 1))
        return sums

    def failure_critical(self, given: np.ndarray, repair: np.ndarray | None) -> np.ndarray:
        """Pr{D_i} = U1_i + Pr{E_i} − U0_i, from the conditionals of U and any Pr{E_i}."""
        rises = np.zeros(self.q.shape) if repair is None else repair
        roundings = self.backend.kernels.probability.roundings(self.n) + 1
        sums, doubtful = subtract(given[..., 0] + rises, given[..., 1], roundings)
        # Where the system has almost surely failed, the conditionals of A are the small ones.
        retry = (doubtful & (given[..., 1] > 0.5)).sum(axis=1) > _SWEEP_COST
        if retry.any():
            working = self._only(retry).conditional(1)[1]
            again, unproved = subtract(working[..., 1] + rises[retry], working[..., 0], roundings)
            sums[retry] = np.where(unproved, sums[retry], again)
            doubtful[retry] &= unproved
        self._sum_derivatives(sums, doubtful, (1, 0))
        return sums

    def _sum_derivatives(
        self, sums: np.ndarray, wanted: np.ndarray, system: tuple[int, int]
    ) -> None:
        components = np.flatnonzero(wanted.any(axis=0)).tolist()
        with stage(_SUMMING, len(components)) as advance:
            for done, i in enumerate(components, 1):
                sums[wanted[:, i], i] = self._only(wanted[:, i]).critical(i, system)
                advance(done)

    def _only(self, scenarios: np.ndarray) -> "Weighing":
        return Weighing(self.words, self.n, self.backend, self.p[scenarios], self.q[scenarios])

    def _call(self, name: str, label: str, *arguments: int) -> Array:
        function = getattr(self.backend.kernels.probability, name)
        return function(self.words, self.n, *arguments, self.p, self.q, self.backend.runner(label))
