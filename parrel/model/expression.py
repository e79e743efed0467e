"""Numbers that are computed, uncertain or dependent on time.

Nodes compare by identity. One that is used in several places is one quantity, drawn once.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias


@dataclass(frozen=True)
class MissionTime:
    """The time at which the system is looked at."""


@dataclass(frozen=True, eq=False)
class Parameter:
    """A named expression."""

    name: str
    value: Expression


@dataclass(frozen=True, eq=False)
class Operation:
    """An operator or built-in of Open-PSA, with its name and its order of arguments."""

    operator: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Deviate:
    """A random quantity: its mean in a point analysis, a draw in an uncertainty study.

    The arguments are in Open-PSA's order: `uniform` (low, high), `normal` (mean, deviation),
    `lognormal` (mean, error factor, level) or (mu, sigma), `gamma` (shape, scale), `beta` (alpha,
    beta), `histogram` (lowest bound, then the upper bound and the weight of each bin).
    """

    distribution: str
    arguments: tuple[Expression, ...]


# A number read from text stays a Fraction, so that its complement is taken before rounding.
Expression: TypeAlias = Fraction | float | MissionTime | Parameter | Operation | Deviate
