"""The vector engine on small systems, against brute force in exact fractions."""

import functools
import itertools
import math
import random

import numpy as np
import pytest

from parrel.backend.dispatch import Backend, device_of
from parrel.engine import Need, SetQuery
from parrel.errors import LimitError
from parrel.model.probabilities import Probabilities
from parrel.vector import cuts
from parrel.vector.engine import VectorEngine
from tests import oracle, systems
from tests.support import assert_exact

EVERYTHING = Need.CRITICAL | Need.CONDITIONAL | Need.CUT_UNION
SIZES = (*systems.SIZES, 2, 9, 10)
SERVICE = [0, 0, 0, 0, 0, 1, 1, 1]
exact_sums = functools.cache(oracle.sums)
exact_sets = functools.cache(oracle.minimal_sets)


def engine_of(bits, backend):
    return VectorEngine(systems.pack(bits), oracle.size(bits), backend)


@functools.cache
def random_bits(seed, n, coherent):
    if coherent:
        return systems.truth_bits(systems.random_circuit(seed, n))
    rng = random.Random(seed)
    return [rng.getrandbits(1) for _ in range(1 << n)]


@pytest.fixture(params=itertools.product(SIZES, (True, False)), ids=str)
def bits(request):
    return random_bits(3, *request.param)


def check_sums(engine, bits, q):
    found = engine.sums(Probabilities(np.array(q, float).reshape(len(q), engine.n)), EVERYTHING)
    for scenario, row in enumerate(q):
        expected = dict(exact_sums(tuple(bits), tuple(row)))
        if "cut_union" in expected:
            assert found.repair_critical is None
            del expected["repair_critical"]
        for key, value in expected.items():
            assert_exact(getattr(found, key)[scenario], value)


def test_service_system(backend):
    engine = engine_of(SERVICE, backend)
    sums = engine.sums(Probabilities(np.array([[0.1, 0.3, 0.35]])), EVERYTHING)
    assert_exact(sums.unavailability, [0.1945])
    assert_exact(sums.failure_critical, [[0.895, 0.315, 0.27]])
    assert_exact(sums.cut_union, [[0.1, 0.105, 0.105]])
    assert engine.structural_importances().tolist() == [0.75, 0.25, 0.25]
    assert list(engine.list_sets(SetQuery(), None, None)) == [(0,), (1, 2)]


def test_counts(bits, backend):
    engine, n = engine_of(bits, backend), oracle.size(bits)
    assert engine.count() == sum(bits)
    assert engine.density() == sum(bits) / len(bits)
    assert engine.is_coherent() == oracle.is_coherent(bits)
    with_each = tuple(sum(oracle.cofactor(bits, {i: 1})) for i in range(n))
    assert engine.counts_with_each_working() == with_each
    falls = [sum(oracle.derivative(bits, {i: (1, 0)})) for i in range(n)]
    rises = [sum(oracle.derivative(bits, {i: (0, 1)})) for i in range(n)]
    assert_exact(engine.structural_importances(), np.subtract(falls, rises) * 2 / len(bits))
    assert list(engine.working_states()) == [k for k, bit in enumerate(bits) if bit]
    assert list(engine.complement().working_states()) == [k for k, b in enumerate(bits) if not b]


def test_sums(bits, backend):
    n = oracle.size(bits)
    q = [systems.random_q(n, n), systems.random_q(n, n, systems.EXTREME_Q[1:-1])]
    check_sums(engine_of(bits, backend), bits, q)


@pytest.mark.parametrize("coherent", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_sums_with_every_component_at_one_extreme(seed, coherent, backend):
    bits = systems.truth_bits(systems.random_circuit(seed, 7, coherent))
    check_sums(engine_of(bits, backend), bits, [[q] * 7 for q in systems.EXTREME_Q])


@pytest.mark.parametrize("value", [0, 1])
@pytest.mark.parametrize("n", [0, 3, 7])
def test_constant_systems(n, value, backend):
    bits = [value] * (1 << n)
    engine = engine_of(bits, backend)
    check_sums(engine, bits, [[0.3] * n])
    assert list(engine.list_sets(SetQuery(), None, None)) == ([] if value else [()])
    assert engine.count_sets(SetQuery(paths=True)) == ({0: 1} if value else {})


def test_birnbaum_far_below_the_unavailability(backend):
    bits = oracle.tabulate(lambda x: x[0] and any(x[1:]), 4)
    q = Probabilities(np.array([[0.01, 1e-9, 1e-9, 1e-9]]))
    sums = engine_of(bits, backend).sums(q, Need.CRITICAL)
    assert_exact(sums.failure_critical[0, 1:], [9.9e-19] * 3)


def test_given_p_is_used_and_not_one_minus_q(backend):
    given = Probabilities(np.ones((1, 3)), np.full((1, 3), 1e-20))
    assert_exact(engine_of(SERVICE, backend).sums(given, Need.NOTHING).availability, [2e-40])


def test_sums_lie_where_the_probabilities_do(backend):
    engine, q = engine_of(SERVICE, backend), np.full((2, 3), 0.5)
    assert device_of(engine.sums(Probabilities(q), EVERYTHING).cut_union) == "cpu"
    sums = engine.sums(Probabilities(backend.to_device(q)), EVERYTHING)
    assert {device_of(sums.availability), device_of(sums.given_failed)} == {backend.device}


@pytest.mark.parametrize("kinds", [1, 2, 7])
def test_signature(bits, kinds, backend):
    rng = random.Random(kinds)
    types = [rng.randrange(kinds) for _ in range(oracle.size(bits))]
    counts = engine_of(bits, backend).signature_counts(types)
    assert dict(np.ndenumerate(counts)) == oracle.signature_counts(bits, types)
    assert {type(count) for count in counts.flat} == {int}


@pytest.mark.parametrize("paths", [False, True])
def test_minimal_sets(bits, paths, backend):
    engine, n = engine_of(bits, backend), oracle.size(bits)
    every = exact_sets(tuple(bits), paths)
    for component, max_order in itertools.product({None, 0, n // 2, n - 1} - {n, -1}, (None, 2)):
        query = SetQuery(paths, component, max_order)
        expected = [s for s in every if component in (None, *s) and len(s) <= (max_order or n)]
        assert list(engine.list_sets(query, None, None)) == expected
        orders = [len(members) for members in expected]
        assert engine.count_sets(query) == {order: orders.count(order) for order in orders}


@pytest.mark.parametrize("limit", [0, 1, 11, None])
@pytest.mark.parametrize("query", [SetQuery(), SetQuery(True), SetQuery(False, 4, 4)], ids=str)
def test_most_probable_sets_across_windows_and_pages(query, limit, backend, monkeypatch):
    for name, value in (("_WINDOW_BITS", 7), ("_FIRST_PAGE", 4), ("_LARGEST_PAGE", 32)):
        monkeypatch.setattr(cuts, name, value)
    weights = (3, 1, 4, 1, 5, 2, 2, 6, 5, 3)
    bits = oracle.tabulate(lambda x: np.dot(x, weights) > 18, 10)
    q = systems.random_q(1, 10, (0.0, 0.1, 0.2, 0.3, 0.7))
    factors = [1 - value for value in q] if query.paths else q
    expected = [
        members
        for members in exact_sets(tuple(bits), query.paths)
        if query.component in (None, *members) and len(members) <= (query.max_order or 10)
    ]
    expected.sort(key=lambda members: -math.prod(sorted(factors[i] for i in members)))
    engine = engine_of(bits, backend)
    assert list(engine.list_sets(query, Probabilities(np.array([q])), limit)) == expected[:limit]
    assert sum(engine.count_sets(query).values()) == len(expected) > 11


def test_prime_implicants_only_of_a_coherent_system(backend):
    query = SetQuery(prime_implicants=True)
    assert engine_of(SERVICE, backend).count_sets(query) == {1: 1, 2: 1}
    with pytest.raises(LimitError, match="--engine diagram"):
        engine_of([0, 1, 1, 0], backend).count_sets(query)


def test_a_closure_past_the_budget_is_refused():
    engine = VectorEngine(np.zeros(1 << 10, np.uint64), 16, Backend(memory=1000))
    with pytest.raises(LimitError, match="Fussell-Vesely"):
        engine.sums(Probabilities(np.full((1, 16), 0.1)), Need.CUT_UNION)


@pytest.mark.parametrize("seed", range(6))
def test_net_critical_of_a_system_that_is_not_coherent(seed, backend):
    bits = systems.truth_bits(systems.random_circuit(seed, 7, coherent=False))
    q = systems.random_q(seed, 7, (1e-9, 0.1, 0.3, 1 - 1e-9))
    sums = engine_of(bits, backend).sums(Probabilities(np.array([q])), Need.NET_CRITICAL)
    rises = 0 if sums.repair_critical is None else sums.repair_critical
    exact = exact_sums(tuple(bits), tuple(q))
    error = (sums.failure_critical - rises)[0] - np.subtract(
        exact["given_failed"], exact["given_working"]
    )
    halves = np.add(exact["failure_critical"], exact["repair_critical"])
    assert (abs(error) <= 1e-12 * halves).all()


def test_a_sure_failure_is_never_more_than_certain(backend):
    q = Probabilities(np.random.default_rng(0).random((200, 7)))
    sums = engine_of([0] * 128, backend).sums(q, Need.CONDITIONAL)
    assert sums.unavailability.max() == sums.given_failed.max() == 1
