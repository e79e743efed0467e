import functools

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.engine import DiagramEngine
from parrel.engine import Need
from parrel.model.probabilities import Probabilities
from tests import oracle
from tests.diagram.modular import random_systems
from tests.support import assert_exact
from tests.systems import EXTREME_Q, random_q

HOST = Backend()
EVERYTHING = Need.CRITICAL | Need.CONDITIONAL | Need.CUT_UNION
NET = Need.NET_CRITICAL | Need.CONDITIONAL | Need.CUT_UNION


@functools.cache
def cases():
    """Systems with three scenarios each, and their sums by brute force."""
    found = []
    for seed, diagram, bits in random_systems(10):
        choices = EXTREME_Q, EXTREME_Q[1:-1], (1e-15, 1e-9, 0.01)
        q = [random_q(seed, diagram.n, each) for each in choices]
        found.append((diagram, np.array(q), [oracle.sums(bits, row) for row in q]))
    return found


def check(sums, expected, engine):
    for name in expected[0]:
        if name == "repair_critical" and engine.is_coherent():
            assert sums.repair_critical is None
        else:
            assert_exact(getattr(sums, name), [each[name] for each in expected])


def test_a_batch_matches_brute_force(backend):
    for diagram, q, expected in cases():
        engine = DiagramEngine(diagram, backend)
        check(engine.sums(Probabilities(q), EVERYTHING), expected, engine)


def test_one_scenario_matches_brute_force():
    for diagram, q, expected in cases():
        engine = DiagramEngine(diagram, HOST)
        for row, exact in zip(q, expected, strict=True):
            check(engine.sums(Probabilities(row[None]), EVERYTHING), [exact], engine)
            pairs = list(zip(exact["failure_critical"], exact["repair_critical"], strict=True))
            net = exact | {
                "failure_critical": [max(d - e, 0) for d, e in pairs],
                "repair_critical": [max(e - d, 0) for d, e in pairs],
            }
            check(engine.sums(Probabilities(row[None]), NET), [net], engine)
