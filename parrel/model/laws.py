"""How likely a component is to have failed: a fixed probability, or a function of time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

from parrel.model.expression import Expression, MissionTime, Operation, is_timed, unnamed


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

# A built-in of the mission time is a law: its class, and where each of its fields stands.
_BUILT_INS: dict[tuple[str, int], tuple[type, tuple[int, ...]]] = {
    ("exponential", 2): (Exponential, (0,)),
    ("GLM", 4): (Repairable, (1, 2, 0)),
    ("Weibull", 4): (Weibull, (1, 0, 2)),
    ("periodic-test", 4): (PeriodicallyTested, (0, 1, 2)),
}


def unshared(law: Law) -> tuple[Law, list[Expression]]:
    """The law under any shares, with a built-in recognised as its law; and the shares' factors."""
    factors = []
    while isinstance(law, Share):
        factors.append(law.factor)
        law = law.law
    if isinstance(law, Probability) and is_timed(law.q):
        call = unnamed(law.q)
        if isinstance(call, Operation) and (call.operator, len(call.parts)) in _BUILT_INS:
            kind, places = _BUILT_INS[call.operator, len(call.parts)]
            if isinstance(unnamed(call.parts[-1]), MissionTime):
                law = kind(*(call.parts[place] for place in places))
    return law, factors


def expressions_of(law: Law) -> list[Expression]:
    """The parameters of the law under any shares, then the factors of those."""
    base, factors = unshared(law)
    return ([] if isinstance(base, Distribution) else list(vars(base).values())) + factors
