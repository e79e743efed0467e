import math
import sys

import numpy as np
import pytest

import parrel
from parrel import System
from parrel.analysis.measures import DEFAULT_MEASURES, MEASURES
from parrel.engine import Need
from parrel.vector.engine import VectorEngine
from tests import oracle
from tests.support import assert_exact, public_file, reference
from tests.systems import SIZES, random_circuit, random_q, system_of, truth_bits


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("seed", range(4))
def test_every_measure_of_a_coherent_system(seed, n, options):
    circuit, q = random_circuit(seed, n), random_q(seed, n)
    bits = truth_bits(circuit)
    result = parrel.analyze(system_of(circuit), q=q, measures="all", **options)
    assert result.coherent
    assert_exact(result.availability, oracle.probability(bits, q))
    assert_exact(result.unavailability, oracle.probability(oracle.complement(bits), q))
    expected = oracle.measures(bits, q)
    assert expected.keys() == MEASURES.keys()
    for key, values in expected.items():
        assert_exact(result[key], values)


@pytest.mark.parametrize("seed", range(6))
def test_every_measure_of_a_non_coherent_system(seed, options):
    bits = np.random.default_rng(seed).integers(0, 2, 128).tolist()
    q = random_q(seed, 7, choices=(1e-9, 1e-3, 0.125, 0.3, 0.75))
    result = parrel.analyze(parrel.TruthVector.from_bits(bits), q=q, measures="all", **options)
    assert not result.coherent
    assert any("not coherent" in note for note in result.notes)
    expected = oracle.measures(bits, q)
    # These are differences of two halves, each of which is exact.
    halves = np.add(expected["birnbaum_failure"], expected["birnbaum_repair"]).astype(float)
    cancellation = np.max(halves / np.abs(np.array(expected["birnbaum"], float)))
    for key, values in expected.items():
        net = key in ("birnbaum", "criticality", "improvement")
        assert_exact(result[key], values, 1e-12 * (cancellation if net else 1))


def test_halves_that_cancel_leave_the_digits_of_their_difference(device):
    system = System.from_formula("a ^ (b & c) ^ d")
    bits = system.truth_vector().to_bits().astype(int).tolist()
    q = [0.1, 0.3, 0.7, 0.5 - 2**-40]
    result = parrel.analyze(system, q=q, measures="all", engine="diagram", device=device)
    for key, values in oracle.measures(bits, q).items():
        assert_exact(result[key], values)


def test_a_default_measure_that_is_too_costly_is_left_out_with_a_note(monkeypatch):
    affordable = VectorEngine.sums

    def sums(engine, probabilities, needs):
        if needs & Need.CUT_UNION:
            raise parrel.LimitError("no room")
        return affordable(engine, probabilities, needs)

    monkeypatch.setattr(VectorEngine, "sums", sums)
    system = System.from_formula("a & (b | c)")
    result = parrel.analyze(system, q=0.5, engine="vector")
    assert (
        "fussell_vesely" not in result.measures and "--measures fussell_vesely" in result.notes[0]
    )
    assert result["birnbaum"].tolist() == [0.75, 0.25, 0.25]
    with pytest.raises(parrel.LimitError, match="no room"):
        parrel.analyze(system, q=0.5, engine="vector", measures="fussell_vesely")


def test_a_batch_gives_each_scenario_its_own_row(options):
    circuit = random_circuit(3, 7)
    q = np.array([random_q(seed, 7) for seed in range(9)])
    result = parrel.analyze(system_of(circuit), q=q, measures="all", **options)
    assert result.unavailability.shape == result.availability.shape == (9,)
    for row, scenario in enumerate(q.tolist()):
        for key, values in oracle.measures(truth_bits(circuit), scenario).items():
            assert_exact(result[key][row], values)


def test_undefined_and_infinite_ratios(options):
    never = parrel.analyze(System.from_formula("a | b"), q=[0, 0.5], measures="all", **options)
    assert never.unavailability == 0 and never.notes == ()
    assert never["raw"][0] == math.inf and math.isnan(never["raw"][1])
    assert np.isnan(never["rrw"]).all() and np.isnan(never["criticality"]).all()
    alone = parrel.analyze(System.from_formula("a"), q=0.1, **options)
    assert alone["rrw"].tolist() == [math.inf]


def test_an_underflow_gets_a_note(options):
    result = parrel.analyze(System.k_out_of_n(1, 4), q=1e-100, **options)
    assert result.unavailability < sys.float_info.min
    assert any("underflow" in note for note in result.notes)


def test_measures_come_in_the_order_asked():
    system = System.from_formula("a & b")
    assert tuple(parrel.analyze(system, q=0.1).measures) == DEFAULT_MEASURES
    result = parrel.analyze(system, q=0.1, measures="RAW, fussell-vesely,raw")
    assert tuple(result.measures) == ("raw", "fussell_vesely")
    with pytest.raises(KeyError, match="not among the computed"):
        result["birnbaum"]
    with pytest.raises(parrel.InputError, match="did you mean 'birnbaum'"):
        parrel.analyze(system, q=0.1, measures=["birnbam"])


def test_without_probabilities_the_structural_measures_remain(options):
    system = System.from_formula("a & (b | c)")
    result = parrel.analyze(system, measures="all", **options)
    assert result.unavailability is None
    assert tuple(result.measures) == ("structural", "structural_fussell_vesely")
    assert "--q" in result.notes[0]
    with pytest.raises(parrel.InputError, match="birnbaum needs probabilities"):
        parrel.analyze(system, measures=["birnbaum"], **options)


def check_reference(name, **options):
    expected = reference("aralia")[name]
    result = parrel.analyze(parrel.load(public_file(f"aralia/{name}")), **options)
    assert result.engine == options["engine"]
    assert_exact(result.unavailability, expected["unavailability"])
    for key in ("birnbaum", "fussell_vesely"):
        assert_exact(result[key], [expected[key][event] for event in result.names])


def test_chinese(options):
    check_reference("chinese.xml", **options)


@pytest.mark.not_emulated
def test_baobab2(options):
    check_reference("baobab2.xml", **options)
