"""The operators and built-ins of the Open-PSA Model Exchange Format, by their names there.

Arithmetic on Fractions stays exact. A truth value is 1 or 0, and any number but 0 is true.
"""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from parrel.model import lifetimes, periodic
from parrel.model.values import NON_NEGATIVE, POSITIVE, Formula, Value

# A Fraction longer than this is rounded, so that repeated products cannot exhaust the memory.
_MAX_EXACT_BITS = 4096


@dataclass(frozen=True)
class Operator:
    arities: Container[int]
    """The numbers of arguments that it takes."""
    arity_wording: str
    apply: Callable[[Sequence[Value]], Value] | None = None
    forms: dict[int, Formula] = field(default_factory=dict)
    """In place of `apply`, for a built-in: its formula for each number of arguments."""
    selects: bool = False
    """Whether it uses only some of its arguments, so that a fault in another does no harm."""


def _numbers(values: Sequence[Value]) -> list[Any]:
    """All exact, or all rounded."""
    if all(isinstance(value.number, Fraction) for value in values):
        return [value.number for value in values]
    return [value.rounded for value in values]


def _bits(number: Fraction) -> int:
    return number.numerator.bit_length() + number.denominator.bit_length()


def _fold(step: Callable[[Any, Any], Any]) -> Callable[[Sequence[Value]], Value]:
    def pair(left: Value, right: Value) -> Value:
        result = Value(step(*_numbers((left, right))))
        if isinstance(result.number, Fraction) and _bits(result.number) > _MAX_EXACT_BITS:
            return Value(result.rounded, result.complement)
        return result

    return lambda values: reduce(pair, values)


def _is_probability(value: Value) -> Any:
    return (value.rounded >= 0) & (value.rounded <= 1)


def _subtract(values: Sequence[Value]) -> Value:
    first, *others = values
    if len(others) == 1 and not isinstance(others[0].number, Fraction) and _is_one(first):
        return Value(others[0].complement, others[0].rounded)
    return _fold(operator.sub)(values)


def _is_one(value: Value) -> bool:
    return not isinstance(value.number, np.ndarray) and value.rest is None and value.number == 1


def product(left: Value, right: Value) -> Value:
    """The product; for two probabilities, its complement is summed from theirs."""
    result = _fold(operator.mul)((left, right))
    if left.rest is None and right.rest is None:
        return result
    summed = left.complement + left.rounded * right.complement
    safe = _is_probability(left) & _is_probability(right)
    return result._replace(rest=np.where(safe, np.minimum(summed, 1.0), result.complement))


def _divide(top: Any, bottom: Any) -> Any:
    if isinstance(bottom, Fraction):
        return top / bottom if bottom else math.nan
    return np.where(bottom == 0, np.nan, top / bottom)


def _modulo(top: Any, bottom: Any) -> Any:
    """Of the whole parts, with the sign of the dividend, as in SCRAM."""
    return np.fmod(np.trunc(Value(top).rounded), np.trunc(Value(bottom).rounded))


def _power(base: Any, exponent: Any) -> Any:
    whole = isinstance(base, Fraction) and base != 0 and exponent.denominator == 1
    if whole and abs(exponent) * _bits(base) <= _MAX_EXACT_BITS:
        return base**exponent
    return np.power(Value(base).rounded, Value(exponent).rounded)


def _logarithm(value: Value, decimal: bool = False) -> Any:
    near_one = np.log1p(-value.complement) / (math.log(10) if decimal else 1.0)
    elsewhere = np.log10(value.rounded) if decimal else np.log(value.rounded)
    return np.where(np.abs(value.complement) < 0.5, near_one, elsewhere)


def _mean(values: Sequence[Value]) -> Value:
    return _fold(_divide)((_fold(operator.add)(values), Value(Fraction(len(values)))))


def _truth(holds: Any) -> Value:
    return Value(holds.astype(float) if isinstance(holds, np.ndarray) else Fraction(int(holds)))


def _choose(condition: Value, then: Value, otherwise: Value) -> Value:
    unknown = np.isnan(condition.rounded)
    if not isinstance(condition.number, np.ndarray):
        return condition if unknown else then if condition.number != 0 else otherwise
    holds = condition.number != 0
    return Value(
        np.where(unknown, np.nan, np.where(holds, then.rounded, otherwise.rounded)),
        np.where(holds, then.complement, otherwise.complement),
    )


def _switch(values: Sequence[Value]) -> Value:
    result = values[-1]
    for case in range(len(values) - 3, -1, -2):
        result = _choose(values[case], values[case + 1], result)
    return result


def _extreme(beats: Callable[[Any, Any], Any]) -> Callable[[Sequence[Value]], Value]:
    def pair(left: Value, right: Value) -> Value:
        return _choose(_truth(beats(*_numbers((left, right)))), left, right)

    return lambda values: reduce(pair, values)


def _exactly(count: int, apply: Callable[[Sequence[Value]], Value]) -> Operator:
    return Operator((count,), "1 argument" if count == 1 else f"{count} arguments", apply)


def _many(apply: Callable[[Sequence[Value]], Value]) -> Operator:
    return Operator(range(1, sys.maxsize), "at least 1 argument", apply)


def _unary(rounded: Callable[[Any], Any], exact: Callable[[Any], Any] | None = None) -> Operator:
    def apply(values: Sequence[Value]) -> Value:
        (value,) = values
        if exact and isinstance(value.number, Fraction):
            return Value(Fraction(exact(value.number)))
        return Value(rounded(value.rounded))

    return _exactly(1, apply)


def _comparison(test: Callable[[Any, Any], Any]) -> Operator:
    return _exactly(2, lambda values: _truth(test(*_numbers(values))))


def _connective(join: Callable[[Any, Any], Any]) -> Operator:
    return _many(lambda values: _truth(reduce(join, (value.number != 0 for value in values))))


def _built_in(*formulas: Formula) -> Operator:
    """The formulas of a law, with the time as one more argument."""
    timed = [replace(f, domains={**f.domains, "time": NON_NEGATIVE}) for f in formulas]
    forms = {len(formula.domains): formula for formula in timed}
    return Operator(tuple(forms), " or ".join(map(str, forms)) + " arguments", forms=forms)


_GLM = Formula(
    {
        key: lifetimes.REPAIRABLE.domains[key]
        for key in ("initial probability", "rate", "repair rate")
    },
    lambda initial, rate, repair_rate, t: lifetimes.repairable(rate, repair_rate, initial, t),
)
_WEIBULL = Formula(
    {"scale": POSITIVE, "shape": POSITIVE, "location": NON_NEGATIVE},
    lambda scale, shape, location, t: lifetimes.weibull(shape, scale, location, t),
)

OPERATORS: dict[str, Operator] = {
    "pi": _exactly(0, lambda values: Value(math.pi)),
    "neg": _unary(np.negative, operator.neg),
    "add": _many(_fold(operator.add)),
    "sub": _many(_subtract),
    "mul": _many(lambda values: reduce(product, values)),
    "div": _many(_fold(_divide)),
    "mod": _exactly(2, _fold(_modulo)),
    "pow": _exactly(2, _fold(_power)),
    "min": _many(_extreme(operator.le)),
    "max": _many(_extreme(operator.ge)),
    "mean": _many(_mean),
    "abs": _unary(np.abs, abs),
    "ceil": _unary(np.ceil, math.ceil),
    "floor": _unary(np.floor, math.floor),
    "exp": _exactly(1, lambda x: Value(np.exp(x[0].rounded), -np.expm1(x[0].rounded))),
    "log": _exactly(1, lambda x: Value(_logarithm(x[0]))),
    "log10": _exactly(1, lambda x: Value(_logarithm(x[0], decimal=True))),
    **{
        name: _unary(getattr(np, name))
        for name in ("sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan")
    },
    "not": _exactly(1, lambda values: _truth(values[0].number == 0)),
    "and": _connective(operator.and_),
    "or": _connective(operator.or_),
    "eq": _comparison(operator.eq),
    "df": _comparison(operator.ne),
    "lt": _comparison(operator.lt),
    "gt": _comparison(operator.gt),
    "leq": _comparison(operator.le),
    "geq": _comparison(operator.ge),
    "ite": replace(_exactly(3, _switch), selects=True),
    "switch": Operator(range(1, sys.maxsize, 2), "cases and one default", _switch, selects=True),
    "exponential": _built_in(lifetimes.EXPONENTIAL),
    "GLM": _built_in(_GLM),
    "Weibull": _built_in(_WEIBULL),
    "periodic-test": _built_in(
        periodic.RENEWED_AT_ONCE, periodic.REPAIRED_AFTER_TEST, periodic.TESTED_IN_FULL
    ),
}
