"""How likely a component is to have failed: a fixed probability, or a function of time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

from parrel.model.expression import Expression


@dataclass(frozen=True)
class Probability:
    """q as it stands. A given p is stored as the exact Fraction 1 − p."""

    q: Expression


@dataclass(frozen=True)
class Exponential:
    rate: Expression


@dataclass(frozen=True)
class Weibull:
    shape: Expression
    scale: Expression
    location: Expression = 0.0


@dataclass(frozen=True)
class Lognormal:
    """The logarithm of the lifetime has mean `mu` and standard deviation `sigma`."""

    mu: Expression
    sigma: Expression


@dataclass(frozen=True)
class Normal:
    mean: Expression
    sd: Expression


@dataclass(frozen=True)
class Gamma:
    shape: Expression
    scale: Expression


@dataclass(frozen=True)
class Repairable:
    """Constant rates of failure and repair; `initial` is q at time 0."""

    rate: Expression
    repair_rate: Expression
    initial: Expression = 0.0


@dataclass(frozen=True)
class PeriodicallyTested:
    """Tested at `first`, `first + interval`, … and renewed at once."""

    rate: Expression
    interval: Expression
    first: Expression


@dataclass(frozen=True)
class Distribution:
    """A lifetime given by any object with `cdf` and `sf`, such as SciPy's."""

    lifetime: Any


@dataclass(frozen=True)
class Share:
    """`factor` times the q of another law: one event of a common-cause group."""

    law: Law
    factor: Expression


Law: TypeAlias = (
    Probability
    | Exponential
    | Weibull
    | Lognormal
    | Normal
    | Gamma
    | Repairable
    | PeriodicallyTested
    | Distribution
    | Share
)
