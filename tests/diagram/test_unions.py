from fractions import Fraction
from math import comb

import numpy as np
import pytest

from parrel.backend.dispatch import Backend
from parrel.diagram import prepared, store, unions
from parrel.diagram.engine import DiagramEngine
from parrel.engine import Need
from parrel.errors import LimitError
from parrel.model.probabilities import Probabilities
from parrel.model.structure import Gate, Op
from tests import oracle
from tests.diagram.modular import engine_of, random_system
from tests.support import assert_exact
from tests.systems import random_q

Q = Fraction(1, 64)


def vote():
    """Fails with 21 of 40, and what each component's cut sets come to."""
    union = Q * sum(comb(39, k) * Q**k * (1 - Q) ** (39 - k) for k in range(20, 40))
    return engine_of(40, Gate(Op.VOTE, tuple(range(40)), threshold=20)), [[union] * 40]


def cut_union(engine):
    return engine.sums(Probabilities(np.full((1, engine.n), float(Q))), Need.CUT_UNION).cut_union


@pytest.mark.parametrize("quick_work", [0, 1 << 17])
def test_short_stretches_and_small_groups_change_nothing(monkeypatch, quick_work):
    monkeypatch.setattr(prepared, "_QUICK_UNION_WORK", quick_work)
    monkeypatch.setattr(unions, "_GROUP_NODES", 0)
    monkeypatch.setattr(unions, "_GROUP_DIAGRAMS", 0)
    monkeypatch.setattr(store, "_FUEL", 2)
    monkeypatch.setattr(store, "_FIRST_CAPACITY", 4)
    for seed in range(15):
        (diagram, bits), q = random_system(seed, 7, True), random_q(seed, 7, (1e-9, 0.01, 0.5))
        engine, expected = DiagramEngine(diagram, Backend(2)), oracle.sums(bits, q)["cut_union"]
        for scenarios in (1, 2):
            sums = engine.sums(Probabilities(np.array([q] * scenarios)), Need.CUT_UNION)
            assert_exact(sums.cut_union, [expected] * scenarios)


def test_the_work_limit_refuses_until_it_is_lifted(monkeypatch):
    monkeypatch.setattr(prepared, "_QUICK_UNION_WORK", 10)
    monkeypatch.setattr(prepared, "MAX_UNION_WORK", 100)
    engine, expected = vote()
    for _ in range(2):
        with pytest.raises(LimitError, match=r"over 100 steps.*--measures fussell_vesely"):
            cut_union(engine)
    assert_exact(cut_union(engine.unlimited()), expected)


def test_memory_counts_without_the_work_limit():
    engine, expected = vote()
    with pytest.raises(LimitError, match=r"Fussell-Vesely.*memory budget"):
        cut_union(engine.unlimited().on(Backend(memory=50_000)))
    assert_exact(cut_union(engine), expected)
