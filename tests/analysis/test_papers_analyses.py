"""Sets, derivatives, signatures, significance and orthogonal forms against their definitions."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import parrel
from parrel import System
from parrel.analysis import orthogonal
from tests import oracle
from tests.support import assert_exact, public_file, reference
from tests.systems import random_circuit, random_q, system_of, truth_bits

N = 7
MODERATE_Q = (1e-9, 1e-3, 0.07, 0.3, 0.9)


@pytest.fixture(params=[(0, True), (1, True), (5, True), (2, False), (3, False)], ids=str)
def circuit(request):
    seed, coherent = request.param
    return random_circuit(seed, N, coherent)


def positions(names):
    return tuple(int(name[1:]) for name in names)


@pytest.mark.parametrize("paths", [False, True])
def test_minimal_sets(circuit, paths, options):
    system, q = system_of(circuit), random_q(1, N, MODERATE_Q)
    expected = oracle.minimal_sets(truth_bits(circuit), paths)
    result = parrel.cutsets(system, q=q, paths=paths, **options)
    assert sorted(positions(found.components) for found in result.sets) == sorted(expected)
    chances = [math.prod(1 - q[i] if paths else q[i] for i in members) for members in expected]
    assert_exact([found.probability for found in result.sets], sorted(chances, reverse=True))
    for i in (0, 3, N - 1):
        own = parrel.cutsets(system, paths=paths, component=f"c{i}", max_order=3, **options)
        listed = sorted(positions(found.components) for found in own.sets)
        assert listed == sorted(s for s in expected if i in s and len(s) <= 3)
        assert own.count == len(listed)


def test_prime_implicants(circuit, options):
    result = parrel.cutsets(system_of(circuit), prime_implicants=True, **options)
    found = {
        frozenset([*positions(term.components), *(~i for i in positions(term.negated))])
        for term in result.sets
    }
    assert found == set(map(frozenset, oracle.prime_implicants(truth_bits(circuit))))


def test_a_cut_off_list_says_so(options):
    result = parrel.cutsets(System.k_out_of_n(3, 5), q=0.1, limit=4, **options)
    assert (result.count, len(result.sets), result.truncated) == (10, 4, True)
    assert "after the 4 most probable of 10" in result.notes[0]
    assert result.sets[-1] == list(result.sets)[3] and result.sets[1:3] == list(result.sets)[1:3]
    assert parrel.cutsets(System.k_out_of_n(3, 5), count=True, **options).sets is None


@pytest.mark.parametrize(
    "name", ["chinese.xml", pytest.param("baobab2.xml", marks=pytest.mark.not_emulated)]
)
def test_published_numbers_of_cut_sets(name, options):
    result = parrel.cutsets(parrel.load(public_file(f"aralia/{name}")), count=True, **options)
    expected = reference("aralia")[name]["cut_sets_by_order"]
    assert {str(order): count for order, count in result.by_order.items()} == expected


@pytest.mark.parametrize("effect", [(1, 0), (0, 1)])
@pytest.mark.parametrize("changes", [{0: (1, 0)}, {6: (0, 1)}, {4: (1, 0), 1: (0, 1)}], ids=str)
def test_derivatives_and_their_states(circuit, changes, effect, options):
    bits, q = truth_bits(circuit), random_q(2, N)
    expected = oracle.derivative(bits, changes, effect)
    result = parrel.derivative(
        system_of(circuit), changes, q, system=effect, states=True, **options
    )
    assert result.vector == "".join(map(str, expected))
    assert result.density == sum(expected) / len(expected)
    others = [value for i, value in enumerate(q) if i not in changes]
    assert_exact(result.probability, oracle.probability(expected, others))
    starts = [s for s in oracle.states(N) if all(s[i] == c[0] for i, c in changes.items())]
    assert list(result.states) == [
        "".join(map(str, state)) for state in itertools.compress(starts, expected)
    ]


def test_signature_and_reliability_from_it(circuit, options):
    types, bits = [0, 1, 0, 2, 1, 0, 1], truth_bits(circuit)
    q = [(1e-9, 0.25, 0.5)[kind] for kind in types]
    result = parrel.signature(system_of(circuit, types), q=q, **options)
    assert dict(np.ndenumerate(result.states)) == oracle.signature_counts(bits, types)
    assert_exact(result.availability, oracle.probability(bits, q))
    assert_exact(result.unavailability, oracle.probability(oracle.complement(bits), q))
    assert_exact(result.reliability(0.75), oracle.probability(bits, [0.25] * N))


@pytest.mark.parametrize("seed", range(4))
def test_both_ways_to_the_third_signature_derivative_agree(seed, options):
    circuit, types = random_circuit(seed, N), [0, 1, 0, 0, 1, 0, 1]
    result = parrel.signature(system_of(circuit, types), **options)
    for kind in (0, 1):
        members = [i for i in range(N) if types[i] == kind]
        sizes = [types.count(other) - (other == kind) for other in (0, 1)]
        mean = np.zeros([size + 1 for size in sizes], object)
        for i in members:
            critical = oracle.derivative(truth_bits(circuit), {i: (1, 0)})
            for at, count in oracle.signature_counts(critical, types[:i] + types[i + 1 :]).items():
                mean[at] += Fraction(count, len(members) * math.prod(map(math.comb, sizes, at)))
        assert_exact(np.delete(result.importance[f"t{kind}"].drop_sizes, 0, kind), mean)


def test_samaniego_signature_of_the_bridge(options):
    bridge = System.from_path_sets([["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"]])
    result = parrel.signature(bridge, q={"a": 0.1} | dict.fromkeys("bcde", 0.2), **options)
    assert_exact(result.samaniego, [0, 1 / 5, 3 / 5, 1 / 5, 0])
    assert result.availability is None and "differ in probability" in result.notes[0]


def test_a_signature_of_too_many_rows_is_refused_at_once():
    with pytest.raises(parrel.LimitError, match="same type"):
        parrel.signature(system_of(random_circuit(0, 60), range(60)), engine="vector")


def test_significance_under_probabilities(circuit, options):
    bits, q = truth_bits(circuit), random_q(4, N, MODERATE_Q)
    result = parrel.significance(system_of(circuit), q=q, **options)
    for matrices, chances in ((result.by_probability, q), (result.by_counts, [0.5] * N)):
        joint = np.zeros((N, 2, 2), object)
        for state, bit, weight in zip(oracle.states(N), bits, oracle.weights(chances), strict=True):
            joint[range(N), 1 - bit, 1 - np.array(state)] += weight
        assert_exact(matrices.system_given_component, joint / joint.sum(1, keepdims=True))
        if 0 < sum(bits) < len(bits):
            assert_exact(matrices.component_given_system, joint / joint.sum(2, keepdims=True))


@pytest.mark.parametrize("method", ["expansion", "shannon"])
def test_orthogonal_rows_are_disjoint_and_cover_the_failures(circuit, method, options):
    system, q = system_of(circuit), random_q(5, N, MODERATE_Q)
    failed = oracle.complement(truth_bits(circuit))
    result = parrel.orthogonalize(system, q=q, method=method, **options)
    rows = list(result.rows)
    covering = [
        sum(all(cell != "01"[x] for cell, x in zip(row, state, strict=True)) for row in rows)
        for state in oracle.states(N)
    ]
    assert covering == failed
    assert_exact(result.unavailability, oracle.probability(failed, q))
    summed = parrel.orthogonalize(system, q=q, method=method, count=True, **options)
    assert (summed.rows, summed.count) == (None, len(rows))
    assert summed.unavailability == result.unavailability


def test_the_limits_of_an_orthogonal_form(monkeypatch):
    with pytest.raises(parrel.LimitError, match="terms"):
        parrel.orthogonalize(System.k_out_of_n(50, 100))
    monkeypatch.setattr(orthogonal, "MAX_ROWS", 9)
    with pytest.raises(parrel.LimitError, match="--count"):
        parrel.orthogonalize(System.k_out_of_n(3, 5))
    assert parrel.orthogonalize(System.k_out_of_n(3, 5), count=True).count == 10
