"""The sums of one scenario, from the diagram as it is: no derivative is built."""

from collections.abc import Sequence

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.fixed_point import FixedPoint
from parrel.diagram.layout import Layout
from parrel.diagram.store import ADVICE
from parrel.diagram.unions import Unions

RUNS = ("failure_critical", "repair_critical", "given_failed", "given_working", "cut_union")
"""What follows A and U in the result of `solve`, n values each."""

_NODES_PER_CALL = 1 << 22
_BYTES_PER_NODE = 48
# The smallest double is 2^−1074; the rest keeps the rounding of fixed point far below it.
_MOST_BITS = 1200


def solve(
    layout: Layout,
    given: np.ndarray,
    backend: Backend,
    *,
    coherent: bool = False,
    derivatives: bool = False,
    conditional: bool = False,
    unions: Sequence[Unions] = (),
) -> np.ndarray:
    """A, U and the `RUNS`, for a row of q and a row of p; a run not asked for means nothing.

    Pr{D_i} and Pr{E_i} are both short by the smaller of the two.
    """
    kernels = backend.host_kernels.passes
    nodes, source, size = layout.nodes, layout.source, len(layout.nodes)
    values = np.empty((size + layout.n, 4))
    kernels.weigh(given, values)
    _climb(nodes, source, values, values, backend)
    out = np.zeros(2 + len(RUNS) * layout.n)
    if not (derivatives or conditional or unions):
        out[0], out[1] = values[layout.root, 2], values[layout.root, 0]
        return out
    slopes = np.zeros((len(source), kernels.SLOPE_COLUMNS))
    for group in unions:
        own = np.empty((len(group.nodes), 4))
        _climb(group.nodes, source, values, own, backend)
        slopes[group.levels, -1] = own[group.roots, 0]
    if derivatives or conditional:
        reach = np.zeros((size, 2))
        for stop in range(size, 2, -_NODES_PER_CALL):
            start = max(2, stop - _NODES_PER_CALL)
            kernels.descend(nodes, source, layout.module_root, values, reach, slopes, start, stop)
    tables = nodes, source, layout.owner, layout.module_root, values, slopes
    if not kernels.conclude(*tables, layout.root, coherent, conditional, out):
        out[2 : 2 + 4 * layout.n] = _in_fixed_point(layout, given, backend)
    return out


def require_memory(
    layout: Layout, unions: Sequence[Unions], backend: Backend, at_once: int
) -> None:
    """Refuse if `at_once` calls of `solve` would not fit."""
    nodes = layout.size + max((len(group.nodes) for group in unions), default=0)
    backend.host.require(at_once * nodes * _BYTES_PER_NODE, "evaluating the diagram", ADVICE)


def _climb(
    nodes: np.ndarray, source: np.ndarray, tested: np.ndarray, values: np.ndarray, backend: Backend
) -> None:
    for start in range(2, len(nodes) + 1, _NODES_PER_CALL):
        stop = min(len(nodes), start + _NODES_PER_CALL)
        backend.host_kernels.passes.climb(nodes, source, tested, values, start, stop)


def _in_fixed_point(layout: Layout, given: np.ndarray, backend: Backend) -> list[float]:
    """The first four runs, where a difference has cancelled beyond double-double."""
    ratios = [value.as_integer_ratio() for value in given.min(axis=0).tolist()]
    bits = min(_MOST_BITS, sum(denominator.bit_length() - 1 for _, denominator in ratios))
    one = 1 << bits
    smaller = [(numerator << bits) // denominator for numerator, denominator in ratios]
    q = [x if is_q else one - x for x, is_q in zip(smaller, given[0] <= given[1], strict=True)]
    fixed = FixedPoint(layout, q, bits, backend)
    slopes = fixed.birnbaum()
    working = [fixed.unavailability - (b * x >> bits) for b, x in zip(slopes, q, strict=True)]
    failed = [u + b for u, b in zip(working, slopes, strict=True)]
    return [max(0, x) / one for x in (*slopes, *(-b for b in slopes), *failed, *working)]
