import numpy as np
import pytest

import parrel
from parrel import System, baseline
from tests import oracle
from tests.support import assert_exact
from tests.systems import random_circuit, system_of, truth_bits

CHANGES = [(1, 0), (0, 1)]


@pytest.mark.parametrize("coherent", [True, False])
@pytest.mark.parametrize("n", [1, 2, 5, 7])
@pytest.mark.parametrize("seed", range(4))
def test_every_baseline_agrees_with_brute_force(seed, n, coherent):
    circuit = random_circuit(seed, n, coherent)
    system = system_of(circuit)
    bits = truth_bits(circuit)
    for change in CHANGES:
        for effect in CHANGES:
            expected = oracle.derivative(bits, {seed % n: change}, effect)
            for found in (
                baseline.analytic_derivative(system, seed % n, change, effect),
                baseline.matrix_derivative(bits, seed % n, change, effect),
            ):
                assert found.tolist() == expected
    q = [(1 + 3 * i) / 32 for i in range(n)]
    sums = oracle.sums(bits, q)
    expected = np.subtract(sums["given_failed"], sums["given_working"])
    assert_exact(baseline.analytic_birnbaum(system, q), expected)
    assert_exact(baseline.matrix_birnbaum(bits, q), expected)
    assert_exact(baseline.bool_birnbaum(bits, q), expected)


def test_selection_matrix_is_the_kronecker_product():
    expected = np.kron(np.kron(np.eye(2), [[0, 1]]), np.eye(2))
    assert np.array_equal(baseline.selection_matrix(3, 1, 1).toarray(), expected)


def test_a_tiny_birnbaum_value_keeps_its_digits():
    system = System.from_formula("a | (b & c & d)", fails=True)
    q = [0.01, 1e-9, 1e-9, 1e-9]
    assert_exact(baseline.analytic_birnbaum(system, q)[1], 9.9e-19)
    assert_exact(baseline.bool_birnbaum(system.truth_vector(), q)[1], 9.9e-19)


def test_what_a_baseline_cannot_do_is_refused():
    with pytest.raises(parrel.LimitError, match="28 components"):
        baseline.analytic_birnbaum(System.k_out_of_n(2, 60), 0.1)
    with pytest.raises(parrel.InputError, match="needs a formula"):
        baseline.analytic_derivative(System.from_truth_vector("0111"), 0)
    with pytest.raises(parrel.InputError, match="2\\^n bools"):
        baseline.bool_birnbaum([0, 1, 1], 0.1)
