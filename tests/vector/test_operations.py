import itertools
import operator
import random

import numpy as np
import pytest

from parrel.backend.dispatch import Backend, to_host
from parrel.errors import LimitError
from parrel.model.structure import Op
from parrel.vector import operations
from tests import oracle, systems

SIZES = (*systems.SIZES, 3, 9, 10, 11)
DIRECTIONS = ((1, 0), (0, 1))


def random_vector(seed, n, backend):
    bits = np.random.default_rng(seed).integers(2, size=1 << n).tolist()
    return bits, backend.to_device(systems.pack(bits))


def assert_holds(words, bits):
    """The very words, so that unused bits count too."""
    np.testing.assert_array_equal(to_host(words), systems.pack(bits), strict=True)


@pytest.mark.parametrize("n", SIZES)
def test_packing_and_boolean_operators(n, backend, monkeypatch):
    monkeypatch.setattr(operations, "_PIECE_WORDS", 8)
    (a, a_words), (b, b_words) = random_vector(1, n, backend), random_vector(2, n, backend)
    assert_holds(operations.pack(backend.to_device(np.array(a, bool)), backend), a)
    unpacked = to_host(operations.unpack(a_words, n, backend))
    np.testing.assert_array_equal(unpacked, np.array(a, bool), strict=True)
    for op, function in ((Op.AND, operator.and_), (Op.OR, operator.or_), (Op.XOR, operator.xor)):
        assert_holds(operations.combine(op, a_words, b_words, backend), list(map(function, a, b)))
    assert_holds(operations.invert(a_words, n, backend), oracle.complement(a))
    assert_holds(operations.dual(a_words, n, backend), oracle.complement(a[::-1]))
    assert operations.count(a_words, n, backend) == sum(a)


@pytest.mark.parametrize("n", SIZES[1:])
def test_all_four_derivatives_and_the_difference(n, backend):
    bits, words = random_vector(n, n, backend)
    for i in range(n):
        cofactors = [oracle.cofactor(bits, {i: x}) for x in (0, 1)]
        for change, system in itertools.product(DIRECTIONS, repeat=2):
            pairs = zip(cofactors[change[0]], cofactors[change[1]], strict=True)
            found = operations.derivative(words, n, {i: change}, system, backend)
            assert_holds(found, [pair == system for pair in pairs])
        assert_holds(operations.difference(words, n, i, backend), np.not_equal(*cofactors))


@pytest.mark.parametrize("n", SIZES)
def test_derivatives_by_several_components(n, backend):
    bits, words = random_vector(n, n, backend)
    rng, pairs = random.Random(n), list(itertools.product((0, 1), repeat=2))
    for size in [*range(n + 1)] * 3:
        changes = {i: rng.choice(pairs) for i in rng.sample(range(n), size)}
        system = rng.choice(pairs)
        found = operations.derivative(words, n, changes, system, backend)
        assert_holds(found, oracle.derivative(bits, changes, system))


def test_ones_across_pieces(backend, monkeypatch):
    monkeypatch.setattr(operations, "_SEARCHED_WORDS", 8)
    monkeypatch.setattr(operations, "_LISTED_WORDS", 3)
    bits = np.random.default_rng(0).random(1 << 11) < 0.02
    words = backend.to_device(systems.pack(bits))
    assert list(operations.ones(words, backend)) == np.flatnonzero(bits).tolist()


@pytest.mark.parametrize(
    "operation",
    [
        lambda words, backend: operations.unpack(words, 16, backend),
        lambda words, backend: operations.invert(words, 16, backend),
        lambda words, backend: operations.combine(Op.OR, words, words, backend),
        lambda words, backend: operations.difference(words, 16, 0, backend),
    ],
)
def test_a_result_past_the_budget_is_refused(operation):
    with pytest.raises(LimitError, match="memory budget"):
        operation(np.zeros(1 << 10, np.uint64), Backend(memory=1000))
