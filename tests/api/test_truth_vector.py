import operator

import numpy as np
import pytest

import parrel
from parrel import System, TruthVector
from tests import oracle
from tests.support import assert_exact
from tests.systems import SIZES, pack, random_q

CHANGES = [(1, 0), (0, 1)]


def random_bits(n, seed=0):
    return np.random.default_rng(seed).integers(0, 2, 1 << n).tolist()


def on(device, bits):
    return TruthVector.from_bits(bits).to(device)


def listed(vector):
    return vector.to("cpu").to_bits().astype(int).tolist()


@pytest.mark.parametrize("n", SIZES)
def test_counts_and_probabilities(n, device):
    bits, q = random_bits(n), random_q(0, n)
    vector = on(device, bits)
    assert (vector.n, vector.device, listed(vector)) == (n, device, bits)
    assert (vector.count(), vector.density()) == (sum(bits), sum(bits) / len(bits))
    expected = oracle.probability(bits, q)
    assert_exact(vector.probability(q=q), expected)
    assert_exact(vector.probability(q=np.array([q, q]).reshape(2, n)), [expected] * 2)
    assert TruthVector.from_bits(vector.to_bits()) == vector


@pytest.mark.parametrize("n", SIZES)
def test_operators(n, device):
    a, b = random_bits(n), random_bits(n, 1)
    for op in (operator.and_, operator.or_, operator.xor):
        assert listed(op(on(device, a), on(device, b))) == list(map(op, a, b))
    assert (~on(device, a)).to("cpu").words.tolist() == pack(oracle.complement(a)).tolist()


@pytest.mark.parametrize("n", [1, 7])
def test_derivatives(n, device):
    bits = random_bits(n, 2)
    vector = on(device, bits)
    for i in range(n):
        assert listed(vector.derivative(i)) == oracle.derivative(bits, {i: (1, 0)})
        halves = (oracle.cofactor(bits, {i: value}) for value in (0, 1))
        assert listed(vector.difference(i)) == list(map(operator.xor, *halves))
    for effect in CHANGES:
        changes = {n - 1: (1, 0), 0: (0, 1)}
        expected = oracle.derivative(bits, changes, effect)
        assert listed(vector.derivative(changes, system=effect)) == expected


def test_words_are_not_copied():
    words = pack([0, 1, 1, 1])
    assert TruthVector.from_words(words, 2).words is words
    assert repr(TruthVector.from_words(words, 2)) == "TruthVector.from_bits('0111')"


def test_read_only_words_will_do(engine):
    words = pack(random_bits(8))
    expected = parrel.analyze(TruthVector.from_words(words.copy(), 8), q=0.1, engine=engine)
    words.flags.writeable = False
    result = parrel.analyze(TruthVector.from_words(words, 8), q=0.1, engine=engine)
    assert result.unavailability == expected.unavailability


def test_changed_words_are_no_longer_taken_as_coherent():
    vector = System.from_formula("a & b").truth_vector()
    assert parrel.analyze(vector).coherent
    vector.words[0] = 0b0110
    assert not parrel.analyze(vector).coherent


def test_save_and_load(tmp_path, device):
    vector = on(device, random_bits(9))
    vector.save(tmp_path / "phi.ptv")
    assert TruthVector.load(tmp_path / "phi.ptv") == vector != ~vector


VECTOR = "0111"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda v: TruthVector.from_bits("011"), "3"),
        (lambda v: TruthVector.from_bits([0, 1, 2, 1]), "0 and 1"),
        (lambda v: TruthVector.from_bits(np.ones((2, 2), bool)), "one axis"),
        (lambda v: TruthVector.from_bits([]), "one axis"),
        (lambda v: TruthVector.from_words(np.zeros(1, np.int64), 6), "uint64"),
        (lambda v: TruthVector.from_words(np.zeros(3, np.uint64), 7), r"shape \(2,\)"),
        (lambda v: TruthVector.from_words(np.zeros(4, np.uint64)[::2], 7), "contiguous"),
        (lambda v: TruthVector.from_words(np.full(1, 16, np.uint64), 2), "low 4 bits"),
        (lambda v: TruthVector.from_words(v.words, 10**9), "at most"),
        (lambda v: v.derivative(2), "no position 2"),
        (lambda v: v.derivative(-1), "no position -1"),
        (lambda v: v.derivative({}), "at least one"),
        (lambda v: v.derivative({0: (1, 1)}), r"\(1, 0\) or \(0, 1\)"),
        (lambda v: v.derivative(0, system=(0, 0)), "the system"),
        (lambda v: v & TruthVector.from_bits("01"), "must agree"),
        (lambda v: v.probability(), "p= or q="),
        (lambda v: v.probability(q={"x1": 0.1}), "each of the 2"),
        (lambda v: v.to("tpu"), "device must be"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(parrel.InputError, match=message):
        call(TruthVector.from_bits(VECTOR))
