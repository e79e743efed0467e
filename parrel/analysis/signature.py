"""The survival signature, its three derivatives, and reliability from it."""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext

import numpy as np

from parrel.analysis.result import Result, heading
from parrel.engine import Engine
from parrel.errors import InputError, LimitError
from parrel.model.model import Model
from parrel.model.probabilities import Probabilities

DEFAULT_TYPE = "default"
MAX_ROWS = 1 << 20


@dataclass(frozen=True, eq=False)
class TypeImportance:
    """What a failure in one type does to Φ."""

    drops: np.ndarray
    """Shaped like Φ: True where it falls as the type loses a working component; False at none."""
    drop_sizes: np.ndarray
    """How far it falls there, and 0 elsewhere: the third derivative."""
    first: tuple[float, ...]
    """SI(k, a) for a = 1 … n_k: the share of the other types' counts at which Φ drops."""
    second: float
    """The mean of `first`."""
    third: float
    """The mean size of the drop."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Signature(Result):
    """The arrays have an axis per type, indexed by how many of its components work."""

    types: Mapping[str, int]
    states: np.ndarray
    """The working states, as exact integers."""
    phi: np.ndarray
    samaniego: tuple[float, ...] | None
    """Of a coherent system of one type: the probability that the i-th failure fails it."""
    importance: Mapping[str, TypeImportance]
    availability: float | None
    """From the signature, if the components of each type share one probability."""
    unavailability: float | None

    def reliability(self, p: float | Mapping[str, float]) -> float:
        """The probability that the system works, given p for every type or for each by name."""
        by_type = p if isinstance(p, Mapping) else dict.fromkeys(self.types, p)
        if by_type.keys() != self.types.keys():
            raise InputError(f"give p for exactly these types: {', '.join(self.types)}")
        for name, value in by_type.items():
            if not 0 <= value <= 1:
                raise InputError(f"p of type {name!r} must be from 0 to 1, not {value}")
        working = [float(by_type[name]) for name in self.types]
        return _probability(self.phi, [(value, 1 - value) for value in working])


def component_types(model: Model) -> list[str]:
    """The type of each component; refuses a signature of too many rows."""
    types = [component.type or DEFAULT_TYPE for component in model.components]
    sizes = Counter(types)
    if math.prod(size + 1 for size in sizes.values()) > MAX_ROWS:
        raise LimitError(
            f"a signature over these {len(sizes)} types has more than the limit of {MAX_ROWS:,} "
            "rows; give alike components the same type"
        )
    return types


def survival_signature(
    model: Model, engine: Engine, probabilities: Probabilities | None, *, notes: Iterable[str]
) -> Signature:
    notes = list(notes)
    types = component_types(model)
    sizes = Counter(types)
    axes = {name: axis for axis, name in enumerate(sizes)}
    states = np.asarray(engine.signature_counts([axes[name] for name in types]), object)
    totals = np.asarray(_outer([_binomials(size) for size in sizes.values()]), object)
    phi = _quotient(states, totals)
    importance = {name: _type_importance(states, totals, axis) for name, axis in axes.items()}
    samaniego = None
    if len(sizes) == 1 and engine.is_coherent():
        samaniego = tuple(importance[types[0]].drop_sizes[:0:-1].tolist())
    availability = unavailability = None
    if probabilities is not None:
        pairs = zip(probabilities.working[0].tolist(), probabilities.q[0].tolist(), strict=True)
        distinct = dict.fromkeys(zip(types, pairs, strict=True))
        if len(distinct) == len(sizes):
            by_type = [pair for _, pair in distinct]
            availability = _probability(phi, by_type)
            unavailability = _probability(_quotient(totals - states, totals), by_type)
        else:
            mixed = Counter(name for name, _ in distinct).most_common(1)[0][0]
            notes.append(
                f"the components of type {mixed!r} differ in probability, so the signature "
                "gives no availability; `analyze` does"
            )
    return Signature(
        **heading(model, engine, notes),
        types=dict(sizes),
        states=states,
        phi=phi,
        samaniego=samaniego,
        importance=importance,
        availability=availability,
        unavailability=unavailability,
    )


def _binomials(size: int) -> np.ndarray:
    return np.array([math.comb(size, count) for count in range(size + 1)], object)


def _outer(factors: list[np.ndarray]) -> np.ndarray:
    return functools.reduce(np.multiply.outer, factors) if factors else np.ones((), object)


def _quotient(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Of exact integers, rounded once."""
    return np.asarray(top / bottom, float)


def _type_importance(states: np.ndarray, totals: np.ndarray, axis: int) -> TypeImportance:
    states, totals = np.moveaxis(states, axis, 0), np.moveaxis(totals, axis, 0)
    # Φ(a) − Φ(a − 1) over a common denominator, so that a tiny drop is neither lost nor invented.
    fall = states[1:] * totals[:-1] - states[:-1] * totals[1:]
    drops, sizes = np.zeros(states.shape, bool), np.zeros(states.shape)
    drops[1:] = fall > 0
    sizes[1:] = _quotient(fall * drops[1:], totals[1:] * totals[:-1])
    return TypeImportance(
        drops=np.moveaxis(drops, 0, axis),
        drop_sizes=np.moveaxis(sizes, 0, axis),
        first=tuple(float(np.mean(row)) for row in drops[1:]),
        second=float(drops[1:].mean()),
        third=math.fsum(sizes.flat) / fall.size,
    )


def _probability(shares: np.ndarray, by_type: list[tuple[float, float]]) -> float:
    """Σ share(l) · Pr{l work}, for (p, q) of each type."""
    chances = [
        _binomial_chances(length - 1, p, q)
        for length, (p, q) in zip(shares.shape, by_type, strict=True)
    ]
    return math.fsum(np.ravel(shares * _outer(chances)))


def _binomial_chances(size: int, p: float, q: float) -> np.ndarray:
    # Decimals have the range for C(n, l) and p^l, either of which can leave that of a double.
    def power(base: float, exponent: int) -> Decimal:
        return Decimal(base) ** exponent if exponent else Decimal(1)

    with localcontext(Context(prec=30, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        ways = enumerate(_binomials(size))
        return np.array([float(way * power(p, up) * power(q, size - up)) for up, way in ways])
