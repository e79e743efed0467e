"""From failure laws to probabilities. q and p are each right to a relative 1e-12."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from parrel.errors import InputError
from parrel.model import laws, lifetimes, periodic
from parrel.model.evaluator import Evaluator, with_faults
from parrel.model.expression import Expression, MissionTime, Operation, Parameter, is_timed
from parrel.model.laws import Law
from parrel.model.model import Component
from parrel.model.operators import product
from parrel.model.probabilities import Probabilities
from parrel.model.values import PROBABILITY, Formula, Value

_FORMULAS: dict[type, Formula] = {
    laws.Exponential: lifetimes.EXPONENTIAL,
    laws.Weibull: lifetimes.WEIBULL,
    laws.Lognormal: lifetimes.LOGNORMAL,
    laws.Normal: lifetimes.NORMAL,
    laws.Gamma: lifetimes.GAMMA,
    laws.Repairable: lifetimes.REPAIRABLE,
    laws.PeriodicallyTested: periodic.RENEWED_AT_ONCE,
}
# A built-in of the mission time is a law: its class, and where each of its fields stands.
_BUILT_INS: dict[tuple[str, int], tuple[type, tuple[int, ...]]] = {
    ("exponential", 2): (laws.Exponential, (0,)),
    ("GLM", 4): (laws.Repairable, (1, 2, 0)),
    ("Weibull", 4): (laws.Weibull, (1, 0, 2)),
    ("periodic-test", 4): (laws.PeriodicallyTested, (0, 1, 2)),
}


def _unnamed(expression: Expression) -> Expression:
    while isinstance(expression, Parameter):
        expression = expression.value
    return expression


def unshared(law: Law) -> tuple[Law, list[Expression]]:
    """The law under any shares, with a built-in recognised as its law; and the shares' factors."""
    factors = []
    while isinstance(law, laws.Share):
        factors.append(law.factor)
        law = law.law
    if isinstance(law, laws.Probability) and is_timed(law.q):
        call = _unnamed(law.q)
        if isinstance(call, Operation) and (call.operator, len(call.parts)) in _BUILT_INS:
            kind, places = _BUILT_INS[call.operator, len(call.parts)]
            if isinstance(_unnamed(call.parts[-1]), MissionTime):
                law = kind(*(call.parts[place] for place in places))
    return law, factors


def expressions_of(law: Law) -> list[Expression]:
    """The parameters of the law under any shares, then the factors of those."""
    base, factors = unshared(law)
    return ([] if isinstance(base, laws.Distribution) else list(vars(base).values())) + factors


def depends_on_time(law: Law) -> bool:
    """Whether q changes with the time."""
    if isinstance(law, laws.Probability):
        return is_timed(law.q)
    fixed = isinstance(unshared(law)[0], laws.Probability)
    return not fixed or any(map(is_timed, expressions_of(law)))


def needs_time(law: Law) -> bool:
    """Whether q has no value without a time. A repairable component has its long-run value."""
    if not depends_on_time(law):
        return False
    base, _ = unshared(law)
    if not isinstance(base, laws.Repairable) or any(map(is_timed, expressions_of(law))):
        return True
    return point_value(base.repair_rate) == 0


def point_value(expression: Expression) -> float:
    """Its value with every deviate at its mean."""
    if is_timed(expression):
        raise InputError("this value must not depend on the mission time")
    with np.errstate(all="ignore"):
        return float(_sound(Evaluator().value(expression)).rounded)


def check_law(law: Law) -> None:
    """Raise an `InputError`, which names no place, if the law is wrong at every time."""
    if _plain_probability(law) is not None:
        return
    with np.errstate(all="ignore"):
        _failure(law, Evaluator(), only_check=True)


def point_probabilities(components: Sequence[Component], time: float | None) -> Probabilities:
    """One scenario, with every deviate at its mean."""
    return evaluate(components, evaluator_at(components, time), 1)


def evaluator_at(components: Sequence[Component], time: float | None, **options: Any) -> Evaluator:
    """An evaluator for one time, or for the long run if there is none and that will do."""
    if time is not None:
        return Evaluator(checked_time(time), **options)
    for component in components:
        if component.law is not None and needs_time(component.law):
            raise InputError(
                f"the probability of component {component.name!r} depends on the time; "
                "give a mission time with --time (in Python, time=)"
            )
    return Evaluator(math.inf, **options)


def checked_time(time: float) -> float:
    if not 0 <= time < math.inf:
        raise InputError(f"a time must be a finite number, 0 or more, not {time}")
    return float(time)


def evaluate(components: Sequence[Component], evaluator: Evaluator, count: int) -> Probabilities:
    """A scenario for each of the evaluator's `count` times or samples."""
    pairs = np.empty((2, len(components), count))
    plain = [_plain_probability(component.law) for component in components]
    if any(plain):
        pairs[:] = np.array([pair or (0.0, 0.0) for pair in plain]).T[:, :, None]
    with np.errstate(all="ignore"):
        for i, component in enumerate(components):
            if plain[i] is None:
                with blaming(component) as law:
                    value = _failure(law, evaluator)
                pairs[0, i], pairs[1, i] = value.rounded, value.complement
    return Probabilities(pairs[0].T, pairs[1].T)


@contextmanager
def blaming(component: Component) -> Iterator[Law]:
    """The component's law; an `InputError` raised inside gains the component's name."""
    if component.law is None:
        raise InputError(
            f"component {component.name!r} has no probability or lifetime; "
            "give one in the model, with --data or with --q"
        )
    try:
        yield component.law
    except InputError as error:
        raise InputError(f"component {component.name!r}: {error}") from None


def _plain_probability(law: Law | None) -> tuple[float, float] | None:
    """(q, p) of a valid number; this is the short way for the commonest law."""
    if type(law) is not laws.Probability:
        return None
    if type(law.q) is Fraction:
        top, bottom = law.q.as_integer_ratio()
        return (top / bottom, (bottom - top) / bottom) if 0 <= top <= bottom else None
    return (law.q, 1 - law.q) if isinstance(law.q, float) and 0 <= law.q <= 1 else None


def _sound(value: Value) -> Value:
    if value.fault:
        raise InputError(value.fault)
    return value


def _failure(law: Law, evaluator: Evaluator, only_check: bool = False) -> Value:
    base, factors = unshared(law)
    if isinstance(base, laws.Probability):
        value = evaluator.value(base.q)
    elif isinstance(base, laws.Distribution):
        value = _foreign_failure(base.lifetime, evaluator, only_check)
    else:
        formula = _FORMULAS[type(base)]
        given = [evaluator.value(parameter) for parameter in vars(base).values()]
        plain, checked = evaluator.arguments(formula, given)
        for argument in checked:
            _sound(argument)
        pair = (0.0, 1.0) if only_check else formula.function(*plain, evaluator.time)
        value = with_faults(Value(*np.minimum(np.broadcast_arrays(*pair), 1.0)), checked, "its law")
    value = _sound(evaluator.within(value, PROBABILITY, "probability"))
    for factor in factors:
        share = evaluator.within(evaluator.value(factor), PROBABILITY, "common-cause share")
        value = product(_sound(share), value)
    return value


def _foreign_failure(lifetime: Any, evaluator: Evaluator, only_check: bool) -> Value:
    survival = getattr(lifetime, "sf", None) or getattr(lifetime, "ccdf", None)
    if survival is None or not hasattr(lifetime, "cdf"):
        raise InputError(f"a lifetime needs the methods cdf and sf, which {lifetime!r} lacks")
    if only_check:
        return Value(0.0)
    q, p = (call_on_times(method, evaluator.time) for method in (lifetime.cdf, survival))
    _sound(evaluator.within(Value(p), PROBABILITY, "value of sf"))
    if np.any(np.abs(q + p - 1) > 1e-6):
        raise InputError("the cdf and sf of its lifetime do not add up to 1")
    return Value(q, p)


def call_on_times(method: Any, times: Any) -> Any:
    """A user's function of time on one time or an array, even if it takes only numbers."""
    try:
        return np.asarray(method(times), float).reshape(np.shape(times))[()]
    except (TypeError, ValueError):
        return np.vectorize(method, otypes=[float])(times)[()]
