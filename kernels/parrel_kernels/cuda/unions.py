"""Pr{some minimal cut set that contains i has failed}: q_i times Pr{the closure of D_i}.

Each derivative in turn is stored, closed and weighed, so the scratch is half a vector.
"""

from collections.abc import Callable, Sequence

import numpy as np

from parrel_kernels.cuda.closure import close_downward
from parrel_kernels.cuda.gather import gather
from parrel_kernels.cuda.probability import total
from parrel_kernels.layout import pair_table
from parrel_kernels.runner import Array, Runner


def cut_unions(
    words: Array,
    n: int,
    components: Sequence[int],
    p: np.ndarray,
    q: np.ndarray,
    run: Runner,
    advance: Callable[[int], object] = int,
) -> Array:
    """For a monotone vector: a row per scenario, and a column for each of `components`."""

    def union(component: int) -> np.ndarray:
        mask, others = 1 << (n - 1 - component), np.arange(n) != component
        derivative = gather(words, n, mask, mask, 0, pair_table((1, 0)), run)
        close_downward(derivative, n - 1, run)
        return q[:, component] * total(derivative, n - 1, 1, p[:, others], q[:, others], run)

    unions = np.empty((len(q), len(components)))
    for column, component in enumerate(components):
        unions[:, column] = union(component)
        advance(column + 1)
    return unions
