"""The methods that parrel is measured against: plain, slow, and free of kernels."""

from parrel.baseline.analytic import analytic_birnbaum, analytic_derivative
from parrel.baseline.bools import bool_birnbaum
from parrel.baseline.matrix import matrix_birnbaum, matrix_derivative, selection_matrix
from parrel.baseline.timing import bench

__all__ = [
    "analytic_birnbaum",
    "analytic_derivative",
    "bench",
    "bool_birnbaum",
    "matrix_birnbaum",
    "matrix_derivative",
    "selection_matrix",
]
