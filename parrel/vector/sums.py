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
_SWEEP_COST = 3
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

    def criticals(
        self, given: np.ndarray, *, coherent: bool, net: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Pr{D_i} and Pr{E_i}, from the conditionals of U: Pr{D_i} = U1_i + Pr{E_i} − U0_i.

        With `net`, only their difference is wanted, and both may be short by the same amount.
        """
        failed, working = given[..., 0], given[..., 1]
        roundings = self.backend.kernels.probability.roundings(self.n) + 1
        rises, settled = np.zeros(self.q.shape), np.zeros(self.q.shape, bool)
        if net and not coherent:
            excess, doubtful = subtract(working, failed, roundings)
            rises[~doubtful], settled = excess[~doubtful], ~doubtful
            self._sum_derivatives(rises, doubtful & subtract(failed, working, roundings)[1], (0, 1))
        elif not coherent:
            self._sum_derivatives(rises, ~settled, (0, 1))
        falls, doubtful = subtract(failed + rises, working, roundings)
        falls[settled], doubtful[settled] = 0.0, False
        # Where the system has almost surely failed, the conditionals of A are the small ones.
        retry = (doubtful & (working > 0.5)).sum(axis=1) > _SWEEP_COST
        if retry.any():
            of_a = self._only(retry).conditional(1)[1]
            again, unproved = subtract(of_a[..., 1] + rises[retry], of_a[..., 0], roundings)
            falls[retry] = np.where(doubtful[retry], again, falls[retry])
            doubtful[retry] &= unproved
        self._sum_derivatives(falls, doubtful, (1, 0))
        return falls, rises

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
