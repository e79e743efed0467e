import pickle
import random
from math import comb

import numpy as np
import pytest

from parrel.backend.dispatch import Backend
from parrel.diagram.engine import DiagramEngine
from parrel.engine import SetQuery
from parrel.errors import LimitError
from parrel.model.structure import Gate, Op
from tests import oracle
from tests.diagram.modular import engine_of, random_system, random_systems
from tests.support import assert_exact

HOST = Backend()


def test_coherence_counts_and_states_match_brute_force():
    for _, diagram, bits in random_systems(40):
        engine, n = DiagramEngine(diagram, HOST), diagram.n
        assert engine.is_coherent() == oracle.is_coherent(bits)
        assert engine.count() == sum(bits)
        assert engine.density() == sum(bits) / len(bits)
        assert list(engine.working_states()) == [k for k, bit in enumerate(bits) if bit]
        assert list(engine.complement().working_states()) == [
            k for k, bit in enumerate(bits) if not bit
        ]
        up = tuple(sum(oracle.cofactor(bits, {i: 1})) for i in range(n))
        assert engine.counts_with_each_working() == up
        structural = [(2 * count - sum(bits)) * 2 / len(bits) for count in up]
        assert engine.structural_importances().tolist() == structural


def test_derivatives_match_brute_force():
    for seed, diagram, bits in random_systems(20, sizes=(1, 2, 5, 7)):
        rng, engine = random.Random(seed), DiagramEngine(diagram, HOST)
        for system in ((1, 0), (0, 1)):
            changing = rng.sample(range(diagram.n), rng.randint(1, min(diagram.n, 3)))
            changes = {i: rng.choice(((1, 0), (0, 1))) for i in changing}
            expected, derived = (
                oracle.derivative(bits, changes, system),
                engine.derivative(changes, system),
            )
            assert derived.n == diagram.n - len(changes)
            assert list(derived.working_states()) == [k for k, bit in enumerate(expected) if bit]
            assert derived.count() == sum(expected)


def test_signatures_match_brute_force():
    for seed, diagram, bits in random_systems(20):
        kinds = min(diagram.n, 1 + seed % 3)
        types = [i % kinds for i in range(diagram.n)]
        random.Random(seed).shuffle(types)
        counts = DiagramEngine(diagram, HOST).signature_counts(types)
        assert dict(np.ndenumerate(counts)) == oracle.signature_counts(bits, types)


def vote(k, n):
    return engine_of(n, Gate(Op.VOTE, tuple(range(n)), threshold=k))


def test_counts_of_a_large_vote_are_exact_integers():
    engine = vote(100, 200)
    by_working = [comb(200, k) * (k >= 100) for k in range(201)]
    assert engine.signature_counts([0] * 200).tolist() == by_working
    assert engine.count() == sum(by_working)
    assert engine.counts_with_each_working() == (sum(comb(199, k) for k in range(99, 200)),) * 200
    assert_exact(engine.structural_importances(), [comb(199, 99) / 2**199] * 200)


def test_the_first_states_of_a_large_system_come_without_the_rest():
    states = vote(50, 100).working_states()
    first = (1 << 50) - 1
    assert [next(states) for _ in range(3)] == [first, 3 * 2**49 - 1, 7 * 2**48 - 1]


@pytest.mark.parametrize("copy", [lambda e: pickle.loads(pickle.dumps(e)), DiagramEngine.unlimited])
def test_a_copy_answers_alike(copy):
    diagram, bits = random_system(3, 7, True)
    engine = DiagramEngine(diagram, HOST)
    engine.structural_importances()[:] = -1
    assert_exact(
        copy(engine).structural_importances(), oracle.measures(bits, [0.5] * 7)["structural"]
    )


def test_modules_nested_deeper_than_pythons_stack():
    n = 3000
    gates = [Gate(Op.OR if i % 2 else Op.AND, (i, n + i - 2 if i > 1 else 0)) for i in range(1, n)]
    count = 1
    for i in range(1, n):
        count += (i % 2) << i
    engine = engine_of(n, *gates)
    assert engine.count() == count
    assert engine.derivative({0: (1, 0)}, (1, 0)).count() == 1
    assert engine.count_sets(SetQuery(max_order=2)) == {2: 1}
    assert next(engine.working_states()) == 1


@pytest.mark.parametrize(
    ("ask", "what"),
    [
        (lambda engine: engine.count(), "exact arithmetic"),
        (lambda engine: engine.signature_counts([0, 1] * 100), "the signature"),
        (lambda engine: engine.count_sets(SetQuery()), "the sets"),
        (lambda engine: next(engine.working_states()), "putting the list in order"),
    ],
)
def test_a_question_past_the_budget_is_refused(ask, what):
    with pytest.raises(LimitError, match=f"{what}.* memory budget"):
        ask(vote(100, 200).on(Backend(memory=1 << 18)))
