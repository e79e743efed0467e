"""One scenario on a diagram: a pass up and a pass down in double-double, with an error bound.

A row of `values` holds U and then A, two doubles each; there is one per node, and then one per
component. `source` gives the row that each level tests. Differences are taken by subtraction, so
each comes with a bound on its absolute error, and `conclude` says whether all bounds are small.
"""

from parrel_kernels.host._double_double import ROUNDING, add, multiply, subtract
from parrel_kernels.host.store import HIGH, LEVEL, LOW
from parrel_kernels.jit import kernel
from parrel_kernels.runner import Array

TOLERANCE = 5e-13
# The columns of `slopes` after the slope's two doubles.
_ERROR, _SAVES, _SHARE = 2, 3, 4
SLOPE_COLUMNS = 5


@kernel
def weigh(given: Array, values: Array) -> None:
    """Fill the components' rows from `given`, a row of q and a row of p.

    The smaller of the two is taken as exact, and the other as its exact complement.
    """
    first = len(values) - given.shape[1]
    for i in range(given.shape[1]):
        side = 0 if given[0, i] <= given[1, i] else 1
        small = given[side, i]
        large = 1.0 - small
        values[first + i, 2 * side], values[first + i, 2 * side + 1] = small, 0.0
        values[first + i, 2 - 2 * side] = large
        values[first + i, 3 - 2 * side] = (1.0 - large) - small


@kernel
def climb(nodes: Array, source: Array, tested: Array, values: Array, start: int, stop: int) -> None:
    """Fill the rows of nodes `start` … `stop` − 1. `source` points into `tested`."""
    for column in range(4):
        values[0, column], values[1, column] = column == 0, column == 2
    for node in range(start, stop):
        row, low, high = source[nodes[node, LEVEL]], nodes[node, LOW], nodes[node, HIGH]
        q, p = (tested[row, 0], tested[row, 1]), (tested[row, 2], tested[row, 3])
        for at in range(0, 4, 2):
            values[node, at], values[node, at + 1] = add(
                multiply(q, (values[low, at], values[low, at + 1])),
                multiply(p, (values[high, at], values[high, at + 1])),
            )


@kernel
def descend(
    nodes: Array,
    source: Array,
    module_root: Array,
    values: Array,
    reach: Array,
    slopes: Array,
    start: int,
    stop: int,
) -> None:
    """Add nodes `stop` − 1 … `start` to `slopes`: the derivative of a module's U by a level's q.

    `reach`, the probability of getting to a node from its module's root, starts as zeros.
    """
    # A value has one rounding per level; a reach or a slope may have one per edge.
    value_error, sum_error = (len(source) + 1) * ROUNDING, 4 * len(nodes) * ROUNDING
    for node in range(stop - 1, start - 1, -1):
        level, low, high = nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH]
        weight = (1.0, 0.0) if node == module_root[level] else (reach[node, 0], reach[node, 1])
        for side in range(2):
            child, row = nodes[node, LOW + side], source[level]
            flow = multiply(weight, (values[row, 2 * side], values[row, 2 * side + 1]))
            reach[child, 0], reach[child, 1] = add((reach[child, 0], reach[child, 1]), flow)
        # U(low) − U(high) is also A(high) − A(low), and the smaller pair loses less.
        at = 0 if values[low, 0] + values[high, 0] <= 1.0 else 2
        first, second = (low, high) if at == 0 else (high, low)
        gap = subtract(
            (values[first, at], values[first, at + 1]), (values[second, at], values[second, at + 1])
        )
        slopes[level, 0], slopes[level, 1] = add(
            (slopes[level, 0], slopes[level, 1]), multiply(weight, gap)
        )
        slopes[level, _ERROR] += weight[0] * (
            value_error * (values[low, at] + values[high, at]) + sum_error * abs(gap[0])
        )


@kernel
def conclude(
    nodes: Array,
    source: Array,
    owner: Array,
    module_root: Array,
    values: Array,
    slopes: Array,
    root: int,
    coherent: bool,
    conditional: bool,
    out: Array,
) -> bool:
    """Chain the slopes through the modules, and say whether every result is within `TOLERANCE`.

    The last column of `slopes` brings each level's factor of the union of its cut sets. `out`
    starts as zeros, and takes A, U and five runs of n: the positive and the negative part of the
    Birnbaum importance, U given failed, U given working, and the union's probability.
    """
    n, total = len(values) - len(nodes), (values[root, 0], values[root, 1])
    out[0], out[1] = values[root, 2], total[0]
    for at in range(2 + 2 * n, 2 + 4 * n):
        out[at] = total[0]
    total_error, sure, spine = (len(source) + 2) * ROUNDING * total[0], True, 0
    for level in range(len(source)):
        # On the path where all have failed, an edge to 1 shows a variable that is enough alone.
        if level == 0 or owner[level] != owner[level - 1]:
            spine = module_root[level]
        if nodes[spine, LEVEL] == level:
            slopes[level, _SAVES] = coherent and nodes[spine, HIGH] == 1
            spine = nodes[spine, LOW]
        slope, error, outer = (
            (slopes[level, 0], slopes[level, 1]),
            slopes[level, _ERROR],
            owner[level],
        )
        if outer >= 0:
            error = abs(slopes[outer, 0]) * error + slopes[outer, _ERROR] * (abs(slope[0]) + error)
            slope = add(multiply(slope, (slopes[outer, 0], slopes[outer, 1])), (0.0, 0.0))
            slopes[level, 0], slopes[level, 1], slopes[level, _ERROR] = slope[0], slope[1], error
            slopes[level, _SAVES] *= slopes[outer, _SAVES]
            slopes[level, _SHARE] *= slopes[outer, _SHARE]
        row = source[level]
        at = 2 + row - len(nodes)
        if at < 2:
            continue
        out[at + (n if slope[0] < 0 else 0)] = abs(slope[0])
        sure &= error <= TOLERANCE * abs(slope[0])
        out[at + 4 * n] = values[row, 0] * slopes[level, _SHARE]
        if conditional:
            q, p = (values[row, 0], values[row, 1]), (values[row, 2], values[row, 3])
            failed = add(total, multiply(p, slope))[0]
            sure &= total_error + p[0] * error <= TOLERANCE * failed
            working = 0.0
            if not slopes[level, _SAVES]:
                working = subtract(total, multiply(q, slope))[0]
                sure &= total_error + q[0] * error <= TOLERANCE * working
            out[at + 2 * n], out[at + 3 * n] = failed, working
    return sure
