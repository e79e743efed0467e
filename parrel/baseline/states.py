"""What the baselines share: the states' probabilities, and the size that they refuse."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from parrel.api.given import read_given
from parrel.errors import InputError, LimitError

MAX_COMPONENTS = 28


def check_size(n: int, limit: int = MAX_COMPONENTS) -> None:
    if n > limit:
        raise LimitError(f"this baseline stops at {limit} components, and here are {n}")


def bits_of(vector: Any) -> tuple[np.ndarray, list[str]]:
    """A `TruthVector` or a sequence of 2^n bools as an array, and its components' names."""
    if hasattr(vector, "to_bits"):
        check_size(vector.n)
        vector = vector.to("cpu").to_bits()
    bits = np.asarray(vector)
    if bits.ndim != 1 or bits.size.bit_count() != 1 or bits.dtype.kind not in "biu":
        raise InputError("expected a TruthVector, or 2^n bools")
    names = [f"x{i}" for i in range(1, bits.size.bit_length())]
    return bits.astype(bool, copy=False), names


def pairs_of(q: Any, names: Sequence[str]) -> list[tuple[float, float]]:
    """(q, p) of each component."""
    given = read_given(names, q, None)
    if given.batch or given.positions is not None:
        raise InputError("a baseline takes one q for each component")
    pair = given.probabilities
    return list(zip(pair.q[0].tolist(), pair.working[0].tolist(), strict=True))


def probability(bits: np.ndarray, pairs: Sequence[tuple[float, float]]) -> float:
    """Pr{1}: weigh the two halves of the vector by the leading component, and go on."""
    values = bits
    for failed, working in pairs:
        half = len(values) // 2
        values = failed * values[:half] + working * values[half:]
    return float(values[0])
