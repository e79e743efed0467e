"""Which measures and components a plot shows."""

from collections.abc import Mapping, Sequence

import numpy as np

from parrel.errors import InputError, suggestion
from parrel.report.ranking import leading_measure, ranking


def chosen_measure(measures: Mapping[str, np.ndarray], wanted: str | None) -> str | None:
    """The one that was asked for or else the leading one; None if none is defined."""
    if wanted is None:
        return leading_measure(measures)
    if not isinstance(wanted, str) or wanted not in measures:
        advice = suggestion(str(wanted), measures) or f"; it has {', '.join(measures) or 'none'}"
        raise InputError(f"the result has no measure {wanted!r}{advice}")
    return wanted


def leaders(values: np.ndarray, top: int) -> np.ndarray:
    """The `top` components whose values are largest in size, from the largest value down."""
    if not isinstance(top, int | np.integer) or top < 1:
        raise InputError(f"top must be a whole number of at least 1, not {top!r}")
    largest = np.sort(ranking(np.abs(values))[0][:top])
    return largest[ranking(values[largest])[0]]


def out_of(shown: Sequence[object] | np.ndarray, n: int) -> str:
    """Words for the end of a title, if some components are left out."""
    return f", the top {len(shown):,} of {n:,}" if len(shown) < n else ""
