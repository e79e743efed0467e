"""The vector engine past every block size of its kernels: against NumPy on bools, and closed forms.

The blocks end at 11, 14, 17, 20, 21 and 24 components; a derivative has one component fewer.
"""

import functools
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

from parrel.backend.dispatch import Backend, to_host
from parrel.engine import Need, SetQuery
from parrel.model.probabilities import Probabilities
from parrel.model.structure import Circuit, Gate, Op
from parrel.vector import operations
from parrel.vector.build import build_words
from parrel.vector.engine import VectorEngine
from parrel_kernels.cpu import unions
from tests import systems
from tests.support import assert_exact

EVERYTHING = Need.CRITICAL | Need.CONDITIONAL | Need.CUT_UNION
LARGE = [12, 15, 19, pytest.param(22, marks=pytest.mark.not_emulated)]


def unpack(words):
    return np.unpackbits(to_host(words).view(np.uint8), bitorder="little").view(bool)


def pack(bits):
    return np.packbits(bits.ravel(), bitorder="little").view(np.uint64)


def halves(bits, i):
    """Views of the entries with component i failed, and with it working."""
    split = bits.reshape(1 << i, 2, -1)
    return split[:, 0], split[:, 1]


def probability(bits, q):
    """Σ rows·bits·columns, which has no long sum and no subtraction."""
    rows, columns = (
        functools.reduce(np.kron, [np.array([x, 1 - x]) for x in part], np.ones(1))
        for part in np.array_split(q, 2)
    )
    return rows @ (bits.reshape(len(rows), -1) @ columns)


def closure(bits):
    closed = bits.ravel().copy()
    for i in range(len(closed).bit_length() - 1):
        failed, working = halves(closed, i)
        failed |= working
    return closed


def maximal(closed, n):
    kept = closed.copy()
    for i in range(n):
        halves(kept, i)[0][...] &= ~halves(closed, i)[1]
    return np.flatnonzero(kept)


def vote(weights, threshold, backend):
    n = len(weights)
    gate = Gate(Op.VOTE, tuple(range(n)), threshold=threshold, weights=tuple(weights))
    return VectorEngine(build_words(Circuit(n, (gate,), n), backend), n, backend)


def sample(kind, n, backend):
    """Random bits overflow the memo of lines, and the others are served by it."""
    rng = np.random.default_rng(n)
    if kind == "random":
        return VectorEngine(rng.integers(1 << 64, size=1 << n - 6, dtype=np.uint64), n, backend)
    if kind == "vote":
        weights = rng.integers(1, 1000, n).tolist()
        return vote(weights, sum(weights) * 3 // 5, backend)
    return VectorEngine(build_words(systems.random_circuit(n, n), backend), n, backend)


@pytest.mark.parametrize("kind", ["random", "vote", "gates"])
@pytest.mark.parametrize("n", LARGE)
def test_counts_and_sums(n, kind, backend, monkeypatch):
    # On the CPU, the closures of the gates then come from cut vectors, and the vote's are stored.
    monkeypatch.setattr(unions, "_MIN_WORDS_PER_PAIR", 1 if kind == "gates" else 1 << n)
    engine = sample(kind, n, backend)
    bits, rng = unpack(engine.words), np.random.default_rng(1)
    q = np.array([rng.uniform(0.1, 0.9, n), 10.0 ** -rng.uniform(0, 9, n)])
    sums = engine.sums(Probabilities(q), EVERYTHING)
    assert engine.is_coherent() == (kind != "random")
    with_each = tuple(np.count_nonzero(halves(bits, i)[1]) for i in range(n))
    assert engine.counts_with_each_working() == with_each
    assert_exact(sums.availability, [probability(bits, row) for row in q])
    assert_exact(sums.unavailability, [probability(~bits, row) for row in q])
    for i in range(n) if n < 20 else (0, n - 15, n - 10, n - 7, n - 1):
        failed, working = halves(bits, i)
        expected = {"given_failed": ~failed, "given_working": ~working}
        expected["failure_critical"] = working & ~failed
        if kind == "random":
            expected["repair_critical"] = failed & ~working
        for key, event in expected.items():
            others = np.delete(q, i, axis=1)
            assert_exact(getattr(sums, key)[:, i], [probability(event, row) for row in others])
        if kind != "random":
            closed = closure(working & ~failed)
            union = [row[i] * probability(closed, np.delete(row, i)) for row in q]
            assert_exact(sums.cut_union[:, i], union)


@pytest.mark.parametrize("n", LARGE)
def test_minimal_sets_of_a_system_that_is_not_coherent(n, backend):
    rng, states = np.random.default_rng(n), np.arange(1 << n)
    failed = (rng.random(1 << n) < 0.01) & (np.bitwise_count(states) <= n // 2)
    cut_states = maximal(closure(failed), n)
    orders, sizes = np.unique(n - np.bitwise_count(cut_states), return_counts=True)
    engine = VectorEngine(pack(~failed), n, backend)
    assert engine.count_sets(SetQuery()) == dict(zip(orders, sizes, strict=True))
    listed = engine.list_sets(SetQuery(component=1), None, None)
    found = sorted((1 << n) - 1 - sum(1 << n - 1 - i for i in members) for members in listed)
    assert found == [state for state in cut_states.tolist() if not state >> n - 2 & 1]


@pytest.mark.parametrize("n", [12, 19])
def test_one_rise_along_any_component_breaks_coherence(n, backend):
    for i in range(n):
        # Everything works from this state upwards, but for its one upper neighbour.
        bits = np.zeros(1 << n, bool)
        bits[-1 - (1 << i)] = True
        assert not VectorEngine(pack(bits), n, backend).is_coherent()
        bits[-1] = True
        assert VectorEngine(pack(bits), n, backend).is_coherent()


@pytest.mark.parametrize("kinds", [1, 2, 9])
@pytest.mark.parametrize("kind", ["random", "gates"])
def test_signature(kind, kinds, backend):
    engine, types = sample(kind, 21, backend), np.arange(21) % kinds
    states = np.flatnonzero(unpack(engine.words))
    masks = [sum(1 << 20 - i for i in np.flatnonzero(types == k).tolist()) for k in range(kinds)]
    counts = engine.signature_counts(types.tolist())
    cells = np.ravel_multi_index([np.bitwise_count(states & mask) for mask in masks], counts.shape)
    assert counts.ravel().tolist() == np.bincount(cells, minlength=counts.size).tolist()


@pytest.mark.not_emulated
def test_gathers_across_chunks(backend):
    n = 26
    words = sample("random", n, backend).words
    bits = unpack(words)
    for i in (0, 1, 2, 13, 18, 22):
        failed, working = halves(bits, i)
        found = operations.derivative(words, n, {i: (1, 0)}, (1, 0), backend)
        assert np.array_equal(to_host(found), pack(working & ~failed))
    split = bits.reshape(4, 2, -1, 2, 8)
    found = operations.derivative(words, n, {2: (0, 1), n - 4: (1, 0)}, (1, 0), backend)
    assert np.array_equal(to_host(found), pack(split[:, 0, :, 1] & ~split[:, 1, :, 0]))
    assert np.array_equal(to_host(operations.dual(words, n, backend)), pack(~bits[::-1]))


def working_weights(weights, q):
    """The exact probability of each total of the working weights."""
    chances = np.array([Fraction(1)])
    for weight, failed in zip(weights, map(Fraction, q), strict=True):
        gap = [Fraction(0)] * weight
        chances = np.append(chances * failed, gap) + np.append(gap, chances * (1 - failed))
    return chances


@pytest.mark.not_emulated
@pytest.mark.parametrize("q", [1e-15, 1e-6, 0.3, 1 - 1e-6])
def test_weighted_vote_across_chunks(q, backend):
    weights, threshold = [1, 2, 3, 7, 11] * 5 + [2], 60
    engine, n = vote(weights, threshold, backend), len(weights)
    sums = engine.sums(Probabilities(np.full((1, n), q)), Need.CRITICAL | Need.CONDITIONAL)
    chances = working_weights(weights, [q] * n)
    assert_exact(sums.unavailability, [chances[:threshold].sum()])
    assert_exact(sums.availability, [chances[threshold:].sum()])
    for weight in set(weights):
        others = list(weights)
        others.remove(weight)
        chances, alike = working_weights(others, [q] * (n - 1)), np.equal(weights, weight)
        critical = chances[threshold - weight : threshold].sum()
        assert_exact(sums.failure_critical[0, alike], [critical] * alike.sum())
        assert_exact(sums.given_failed[0, alike], [chances[:threshold].sum()] * alike.sum())


@pytest.mark.not_emulated
def test_k_out_of_n_across_chunks(backend):
    engine = vote([1] * 26, 12, backend)
    assert engine.count_sets(SetQuery()) == {15: math.comb(26, 15)}
    assert engine.count_sets(SetQuery(paths=True, component=3)) == {12: math.comb(25, 11)}
    assert engine.signature_counts([0] * 26).tolist() == [
        math.comb(26, k) * (k >= 12) for k in range(27)
    ]
    assert_exact(engine.structural_importances(), [math.comb(25, 11) / 2**25] * 26)


@pytest.mark.parametrize("stored", [False, True])
def test_fussell_vesely_of_interleaved_lines_in_parallel(stored, monkeypatch):
    """A cut set takes one component from each line."""
    monkeypatch.setattr(unions, "_MAX_PAIRS", 0 if stored else 1 << 20)
    monkeypatch.setattr(unions, "_MIN_WORDS_PER_PAIR", 1)
    n, lines = 26, [tuple(range(first, 26, 5)) for first in range(5)]
    gates = (*(Gate(Op.AND, line) for line in lines), Gate(Op.OR, tuple(range(n, n + 5))))
    engine = VectorEngine(build_words(Circuit(n, gates, n + 5), Backend()), n, Backend(2))
    q = 10.0 ** -np.random.default_rng(0).uniform(0, 9, n)
    down = [1 - math.prod(1 - Fraction(q[i]) for i in line) for line in lines]
    expected = [Fraction(q[i]) * math.prod(down) / down[i % 5] for i in range(n)]
    assert_exact(engine.cut_unions(range(n), Probabilities(q[None])), [expected])


@pytest.mark.parametrize("kind", ["random", "vote", "gates"])
def test_the_same_bits_for_any_threads_and_among_any_scenarios(kind):
    words, q = sample(kind, 25, Backend()).words, np.random.default_rng(2).random((2, 25)) ** 4
    words.setflags(write=False)

    def last_scenario(threads, scenarios):
        sums = VectorEngine(words, 25, Backend(threads)).sums(Probabilities(scenarios), EVERYTHING)
        return [value[-1].tobytes() for value in vars(sums).values() if value is not None]

    with ThreadPoolExecutor(3) as pool:
        one, two, alone = pool.map(last_scenario, (1, 2, 3), (q, q, q[1:]))
    assert one == two == alone


@pytest.mark.not_emulated
def test_more_scenarios_than_a_batch(backend):
    q = np.random.default_rng(3).random((40_000, 3))
    engine = VectorEngine(systems.pack([0, 0, 0, 0, 0, 1, 1, 1]), 3, backend)
    sums, (a, b, c) = engine.sums(Probabilities(q), EVERYTHING), q.T
    assert_exact(sums.unavailability, a + (1 - a) * b * c)
    assert_exact(sums.failure_critical[:, 1:], np.transpose([(1 - a) * c, (1 - a) * b]))
    assert_exact(sums.cut_union, np.transpose([a, b * c, b * c]))


@pytest.mark.parametrize("threshold", [0, 20])
def test_a_constant_system_has_no_cut_unions(threshold, backend):
    engine, q = vote([1] * 19, threshold, backend), Probabilities(np.ones((1, 19)))
    assert_exact(engine.cut_unions(range(19), q), np.zeros((1, 19)))
