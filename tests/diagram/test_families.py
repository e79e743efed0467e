import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from parrel.backend.dispatch import Backend
from parrel.diagram import store
from parrel.diagram.engine import DiagramEngine
from parrel.engine import SetQuery
from parrel.model.probabilities import Probabilities
from parrel.model.structure import Gate, Op
from tests import oracle
from tests.diagram.modular import engine_of, random_systems
from tests.systems import random_q

HOST = Backend()


@pytest.mark.parametrize("primes", [False, True])
@pytest.mark.parametrize("paths", [False, True])
def test_sets_match_brute_force(paths, primes):
    for seed, diagram, bits in random_systems(12, (0, 1, 2, 5) if primes else (0, 1, 5, 6, 8)):
        engine, n, rng = DiagramEngine(diagram, HOST), diagram.n, random.Random(seed)
        every = (oracle.prime_implicants if primes else oracle.minimal_sets)(bits, paths)
        for component in {None, rng.randrange(n) if n else None}:
            for max_order in (None, rng.randint(0, 4)):
                query = SetQuery(paths, component, max_order, primes)
                expected = [
                    members
                    for members in every
                    if (component is None or {component, ~component} & set(members))
                    and (max_order is None or len(members) <= max_order)
                ]
                listed = list(engine.list_sets(query, None, None))
                assert sorted(listed) == sorted(expected)
                assert list(map(len, listed)) == sorted(map(len, expected))
                assert primes or listed == expected
                assert engine.count_sets(query) == Counter(map(len, expected))


@pytest.mark.parametrize("paths", [False, True])
def test_the_most_probable_come_first(paths):
    for seed, diagram, _ in random_systems(15, sizes=(5, 8)):
        engine, query = DiagramEngine(diagram, HOST), SetQuery(paths, prime_implicants=True)
        q = random_q(seed, diagram.n)
        given, exact = Probabilities(np.array([q])), [Fraction(value) for value in q]
        listed = list(engine.list_sets(query, given, None))
        assert sorted(listed) == sorted(engine.list_sets(query, None, None))
        assert list(engine.list_sets(query, given, 3)) == listed[:3]
        odds = [
            math.prod(exact[max(i, ~i)] if (i >= 0) != paths else 1 - exact[max(i, ~i)] for i in s)
            for s in listed
        ]
        assert all(b <= a * (1 + Fraction(1, 10**13)) for a, b in itertools.pairwise(odds))


def test_fifty_out_of_a_hundred_is_counted_and_streamed():
    engine = engine_of(100, Gate(Op.VOTE, tuple(range(100)), threshold=50))
    assert engine.count_sets(SetQuery()) == {51: math.comb(100, 51)}
    assert engine.count_sets(SetQuery(paths=True, component=7)) == {50: math.comb(99, 49)}
    assert engine.count_sets(SetQuery(max_order=50)) == {}
    rising = Probabilities(np.linspace(0.01, 0.5, 100)[None])
    sets = engine.list_sets(SetQuery(), rising, 10**30)
    assert [next(sets), next(sets)] == [tuple(range(49, 100)), (48, *range(50, 100))]


@pytest.mark.parametrize("primes", [False, True])
def test_kernels_go_on_where_they_stopped(monkeypatch, primes):
    monkeypatch.setattr(store, "_FUEL", 3)
    monkeypatch.setattr(store, "_FIRST_CAPACITY", 4)
    for _, diagram, bits in random_systems(8, sizes=(6,)):
        listed = DiagramEngine(diagram, HOST).list_sets(
            SetQuery(prime_implicants=primes), None, None
        )
        assert set(listed) == set(
            (oracle.prime_implicants if primes else oracle.minimal_sets)(bits)
        )
