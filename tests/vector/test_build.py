import itertools
import math
import random

import numpy as np
import pytest

from parrel.backend.dispatch import Backend, to_host
from parrel.errors import LimitError
from parrel.model.structure import Circuit, Function, Gate, Op, Table
from parrel.vector.build import build_cost, build_words, slab_builder
from tests import oracle, systems
from tests.vector.models import bits_of, vote, wide_bits


@pytest.mark.parametrize("coherent", [True, False])
@pytest.mark.parametrize("n", [*systems.SIZES, 9])
def test_random_circuits(n, coherent, backend):
    for seed in range(8):
        circuit = systems.random_circuit(seed, n, coherent)
        words = to_host(build_words(circuit, backend))
        np.testing.assert_array_equal(words, systems.pack(systems.truth_bits(circuit)), strict=True)


@pytest.mark.parametrize("n", [14, 15, 16, 19])
def test_circuits_of_several_blocks(n, backend):
    for seed in range(4):
        circuit = systems.random_circuit(seed, n, coherent=seed % 2)
        np.testing.assert_array_equal(bits_of(circuit, backend), wide_bits(circuit))


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_vector_of_several_chunks(threads):
    words = build_words(vote(27, 12), Backend(threads))
    assert np.bitwise_count(words).sum() == sum(math.comb(27, k) for k in range(12, 28))
    for state in random.Random(0).sample(range(1 << 27), 2000):
        assert int(words[state >> 6]) >> (state & 63) & 1 == (state.bit_count() >= 12)


@pytest.mark.parametrize("largest", [1, 3, 1000, 1 << 57])
def test_weights_at_every_kind_of_threshold(largest, backend):
    rng = random.Random(largest)
    weights = [rng.randint(1, largest) for _ in range(17)]
    total, reached = sum(weights), sum(weights[::2])
    for threshold in (-1, 0, 1, min(weights) + 1, reached, reached + 1, total, total + 1):
        circuit = vote(17, threshold, weights)
        np.testing.assert_array_equal(bits_of(circuit, backend), wide_bits(circuit))


@pytest.mark.parametrize("op", list(Op))
@pytest.mark.parametrize("inputs", [(), (1,), (1, 1), (0, 2, 2, 3), (1, 3)])
def test_empty_repeated_and_opposite_inputs(op, inputs, backend):
    gates = (Gate(Op.AND, (1,), negated=True), Gate(op, inputs, threshold=2))
    circuit = Circuit(3, gates, 4)
    assert bits_of(circuit, backend).tolist() == systems.truth_bits(circuit)


def test_top_may_be_a_component(backend):
    assert bits_of(Circuit(2, (), 1, fails=True), backend).tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("fails", [False, True])
@pytest.mark.parametrize(
    ("count", "order"), [(60, 5), pytest.param(3000, 11, marks=pytest.mark.not_emulated)]
)
def test_long_sums_of_products(count, order, fails, backend):
    rng, n = random.Random(count), 19
    gates = [Gate(Op.AND, (i,), negated=True) for i in range(n)]
    expected = np.zeros((2,) * n, bool)
    for _ in range(count):
        term = {i: rng.random() < 0.8 for i in rng.sample(range(n), order)}
        gates.append(Gate(Op.AND, tuple(i if true else n + i for i, true in term.items())))
        expected[tuple(int(term[i] != fails) if i in term else slice(2) for i in range(n))] = True
    gates.append(Gate(Op.OR, tuple(range(2 * n, 2 * n + count))))
    circuit = Circuit(n, tuple(gates), 2 * n + count, fails)
    np.testing.assert_array_equal(bits_of(circuit, backend), expected.ravel() != fails)


@pytest.mark.not_emulated
def test_chain_of_ten_thousand_gates(backend):
    rng, n = random.Random(1), 12
    gates = [Gate(Op.AND, (0,))]
    for j in range(10_000):
        gates.append(Gate(rng.choice([Op.AND, Op.OR, Op.XOR, Op.XOR]), (n + j, rng.randrange(n))))
    circuit = Circuit(n, tuple(gates), n + 10_000)
    np.testing.assert_array_equal(bits_of(circuit, backend), wide_bits(circuit))


@pytest.mark.parametrize("fixed", [(), (0,), (8,), (3, 1), (0, 1, 2), (7, 0, 4, 5), range(9)])
def test_slabs_are_cofactors(fixed, backend):
    circuit = systems.random_circuit(5, 9, coherent=False)
    bits = systems.truth_bits(circuit)
    box = Function(9, lambda x: np.array(bits, bool)[x @ (1 << np.arange(9)[::-1])])
    for structure in (circuit, box, Table(9, systems.pack(bits))):
        build = slab_builder(structure, fixed, backend)
        states = list(enumerate(itertools.product((0, 1), repeat=len(fixed))))
        for prefix, values in states[:: len(states) // 8 + 1]:
            expected = systems.pack(oracle.cofactor(bits, dict(zip(fixed, values, strict=True))))
            np.testing.assert_array_equal(to_host(build(prefix, backend)), expected)


def test_a_table_on_the_device_is_not_copied():
    words = np.arange(1 << 10, dtype=np.uint64)
    assert np.shares_memory(build_words(Table(16, words), Backend(memory=64)), words)


@pytest.mark.parametrize(("n", "memory"), [(24, 1 << 20), (50, None), (2000, None)])
def test_a_vector_past_the_budget_is_refused(n, memory):
    def never(states):
        raise AssertionError("the function was called")

    for structure in (vote(n, 2), Function(n, never)):
        with pytest.raises(LimitError, match=f"truth vector of {n} components needs"):
            build_words(structure, Backend(memory=memory))


def test_cost_grows_with_states_and_gates():
    series = Circuit(30, (Gate(Op.AND, tuple(range(30))),), 30)
    costs = [build_cost(s) for s in (vote(20, 9), series, vote(30, 9), Function(30, np.all))]
    assert costs == sorted(set(costs))
