"""Every way to give `q`, `p` and `time`."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import parrel
from parrel import System
from tests.support import assert_exact

Q = {"a": 0.1, "b": 0.3, "c": 0.35}


@pytest.fixture
def system():
    return System.from_formula("a & (b | c)")


@pytest.mark.parametrize(
    "given",
    [
        {"q": [0.1, 0.3, 0.35]},
        {"q": np.array([0.1, 0, 0.3, 0, 0.35])[::2]},
        {"q": dict(reversed(Q.items()))},
        {"q": pd.Series(Q)[::-1]},
        {"q": pd.Series(list(Q.values()))},
        {"q": ["0.1", Fraction(3, 10), Decimal("0.35")]},
        {"p": [0.9, 0.7, 0.65]},
        {"p": {"a": "90%", "b": 0.7, "c": 0.65}},
        {"p": [0.9, 0.7, 0.65], "q": Q},
    ],
)
def test_one_scenario_in_any_form(system, given):
    result = parrel.analyze(system, **given)
    assert isinstance(result.unavailability, float)
    assert_exact(result.unavailability, 0.1945)
    assert_exact(result["birnbaum"], [0.895, 0.315, 0.27])


ROWS = np.array([[0.1, 0.3, 0.35], [0.5, 0.5, 0.5]])


@pytest.mark.parametrize(
    "q",
    [
        ROWS,
        np.asfortranarray(ROWS),
        ROWS.astype(">f8"),
        ROWS.tolist(),
        pd.DataFrame(ROWS),
        pd.DataFrame(ROWS[:, ::-1], columns=list("cba")).assign(id=["one", "two"]),
        dict(zip("abc", ROWS.T, strict=True)),
    ],
)
def test_a_batch_in_any_form(system, q, engine):
    result = parrel.analyze(system, q=q, engine=engine)
    assert_exact(result.unavailability, [0.1945, 0.625])
    assert_exact(result["birnbaum"], [[0.895, 0.315, 0.27], [0.75, 0.25, 0.25]])
    assert result["structural"].shape == (2, 3)


def test_a_batch_of_one_keeps_its_axis(system):
    result = parrel.analyze(system, q=ROWS[:1])
    assert (result.unavailability.shape, result["raw"].shape) == ((1,), (1, 3))


def test_device_arrays_in_give_device_arrays_out(system, cuda, engine):
    result = parrel.analyze(system, q=cuda.to_device(ROWS), measures="all", engine=engine)
    assert result.device == "cuda"
    for values in (result.unavailability, *result.measures.values()):
        assert isinstance(values, cuda.xp.ndarray)
    assert_exact(result.unavailability, [0.1945, 0.625])
    single = parrel.analyze(system, p=cuda.to_device(1 - ROWS[0]), engine=engine, device="cpu")
    assert isinstance(single["birnbaum"], cuda.xp.ndarray)
    assert_exact(single["birnbaum"], [0.895, 0.315, 0.27])
    with pytest.raises(parrel.InputError, match="'b' in scenario 1"):
        parrel.analyze(system, q=cuda.to_device(np.array([[0, 0, 0], [0, 1.5, 0]])))


def test_a_component_that_is_left_out_keeps_the_models_value(system):
    system = system.with_components({"a": {"q": 0.1}, "b": {"rate": 1e-3}})
    time = -1000 * math.log(0.7)
    assert_exact(parrel.analyze(system, q={"c": 0.35}, time=time).unavailability, 0.1945)
    batch = parrel.analyze(system, q={"b": [0.3, 0], "c": 0.35})
    assert_exact(batch.unavailability, [0.1945, 0.1])
    with pytest.raises(parrel.InputError, match="no mission time"):
        parrel.analyze(system, q={"c": 0.35})
    with pytest.raises(parrel.InputError, match="no probability for 'c'"):
        parrel.analyze(system, q={"b": 0.3})


def test_text_is_exact_and_a_float_is_taken_as_it_is():
    alone = System.from_formula("a")
    assert parrel.analyze(alone, p="0.999999999").unavailability == 1e-9
    assert parrel.analyze(alone, p=0.999999999).unavailability == 1 - 0.999999999
    assert parrel.analyze(alone, p=1e-30).availability == 1e-30
    assert parrel.analyze(alone, p=1.0, q=1e-30).unavailability == 1e-30


def test_a_negative_zero_is_zero():
    result = parrel.analyze(System.from_formula("a"), q=-0.0)
    assert result["raw"].tolist() == [math.inf]


def test_the_result_keeps_its_own_q(system):
    q = ROWS[0].copy()
    result = parrel.analyze(system, q=q)
    q[:] = 0
    assert result.q.tolist() == ROWS[0].tolist()


def test_long_run_values_say_so():
    system = System.from_formula("a").with_components({"a": {"rate": 1, "repair_rate": 3}})
    result = parrel.analyze(system)
    assert result.unavailability == 0.25 and "long-run" in result.notes[0]


def test_a_time_that_has_no_effect_is_noted(system):
    fixed = system.with_components({name: {"q": q} for name, q in Q.items()})
    assert "no effect" in parrel.analyze(fixed, time=10).notes[0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"q": 1.5}, "q of 'a' must be from 0 to 1, not 1.5"),
        ({"p": [0.1, -0.1, 0.1]}, "p of 'b' must be from 0 to 1"),
        ({"q": [[0, 0, 0], [0, 0, math.nan]]}, "'c' in scenario 1 .* not nan"),
        ({"q": pd.DataFrame({"a": [0.1, None], "b": 0, "c": 0})}, "'a' in scenario 1"),
        ({"q": [0.1, 0.2]}, r"shape \(3,\) or \(scenarios, 3\), not \(2,\)"),
        ({"q": np.zeros((0, 3))}, "no scenarios"),
        ({"q": np.zeros((1, 1, 3))}, "shape"),
        ({"q": [[0.1], [0.1, 0.2]]}, "made of numbers"),
        ({"q": [None, 0.1, 0.1]}, "made of numbers"),
        ({"q": 0.1j}, "made of numbers"),
        ({"q": "often"}, "made of numbers"),
        ({"q": np.ma.masked_equal([0.1, 0, 0.1], 0)}, "masked"),
        ({"q": Q | {"A": 0.1}}, "no component 'A'; did you mean 'a'"),
        ({"q": Q | {"a": [0.1, 0.2], "b": [0.1] * 3}}, "one length"),
        ({"q": pd.Series([0.1] * 4, index=list("abca"))}, "twice"),
        ({"q": 0.1, "p": 0.8}, "do not add up to 1"),
        ({"q": 0.1, "time": -1}, "time"),
        ({"q": 0.1, "time": [1, 2]}, "one number"),
    ],
)
def test_bad_probabilities_are_named(system, given, message):
    with pytest.raises(parrel.InputError, match=message):
        parrel.analyze(system, **given)


def test_only_analyze_takes_a_batch(system):
    with pytest.raises(parrel.InputError, match="one probability per component"):
        parrel.cutsets(system, q=ROWS)
