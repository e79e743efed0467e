"""Curves and life figures against closed forms and exact inclusion-exclusion."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

import parrel
from parrel import InputError, LimitError, System
from parrel.analysis.measures import MEASURES
from tests import oracle, systems
from tests.support import assert_exact

SIX_ORDERS = [1e-7, 3e-6, 1e-5, 2e-4, 7e-3, 1e-1]


def system_of(formula, **data):
    return System.from_formula(formula, names=list(data)).with_components(data)


def with_rates(system, rates):
    return system.with_components(
        {name: {"rate": x} for name, x in zip(system.names, rates, strict=True)}
    )


def from_bits(bits):
    return System.from_truth_vector("".join(map(str, bits)))


def markov_life(bits, rates):
    """The MTTF, and whose failure ends the life, from the chain of states in exact fractions."""
    n, rates = len(rates), [Fraction(rate) for rate in rates]
    visits, mttf, blame = {len(bits) - 1: Fraction(1)}, 0, [0] * n
    for state in reversed(range(len(bits))):
        if bits[state] and state in visits:
            working = [i for i in range(n) if state >> (n - 1 - i) & 1]
            stay = visits[state] / sum(rates[i] for i in working)
            mttf += stay
            for i in working:
                after = state ^ 1 << (n - 1 - i)
                visits[after] = visits.get(after, 0) + stay * rates[i]
                blame[i] += 0 if bits[after] else stay * rates[i]
    return float(mttf), [float(share) for share in blame]


@pytest.mark.parametrize("k", [1, 2, 3, 5, 6])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_series_parallel_and_votes_with_rates_over_six_orders(k, unit):
    rates = [rate * unit for rate in SIX_ORDERS]
    result = parrel.curves(with_rates(System.k_out_of_n(k, 6), rates))
    mttf, blame = markov_life(oracle.tabulate(lambda state: sum(state) >= k, 6), rates)
    assert_exact(result.mttf, mttf, rtol=1e-9)
    assert_exact(result.barlow_proschan, blame, rtol=1e-9)
    assert result.notes == ()
    assert result.unavailability[5] < 0.99 <= result.unavailability[-1]


@pytest.mark.parametrize("seed", range(6))
def test_the_life_of_random_systems(seed):
    bits = systems.truth_bits(systems.random_circuit(seed, 7))
    rates = [10 ** random.Random(f"{seed} {i}").uniform(-6, 0) for i in range(7)]
    result = parrel.curves(with_rates(from_bits(bits), rates), [1])
    mttf, blame = markov_life(bits, rates)
    assert_exact(result.mttf, mttf, rtol=1e-9)
    assert_exact(result.barlow_proschan, blame, rtol=1e-9)


def test_fifty_out_of_a_hundred():
    result = parrel.curves(with_rates(System.k_out_of_n(50, 100), [1e-3] * 100), 1, measures=[])
    assert_exact(result.mttf, sum(1000 / i for i in range(50, 101)), rtol=1e-9)
    assert_exact(result.barlow_proschan, [0.01] * 100, rtol=1e-9)
    assert_exact(result.b_life[10], -1000 * math.log(stats.beta.isf(0.1, 50, 51)), rtol=1e-11)


@pytest.mark.parametrize("coherent", [True, False])
def test_every_measure_against_time(coherent, options):
    bits = systems.truth_bits(systems.random_circuit(4, 5, coherent))
    rates, times = np.array(SIX_ORDERS[:5]), [0, 1e-3, 50]
    repaired = {f"x{i + 1}": {"rate": rate, "repair_rate": 0.5} for i, rate in enumerate(rates)}
    system = from_bits(bits).with_components(repaired)
    result = parrel.curves(system, times, measures="all", **options)
    assert result.coherent == coherent
    for row, time in enumerate(times):
        q = rates / (rates + 0.5) * -np.expm1(-(rates + 0.5) * time)
        expected, sums = oracle.measures(bits, q), oracle.sums(bits, q)
        for key in MEASURES:
            assert_exact(result[key][row], expected[key])
        assert_exact(result.unavailability[row], sums["unavailability"])
        flows = sums["failure_critical"] * (1 - q) * rates + sums["repair_critical"] * q * 0.5
        assert_exact(result.failure_frequency[row], flows.sum())


def test_density_hazard_and_b_life_of_a_parallel_pair(options):
    times = np.array([0, 1e-9, 1, 300])
    system = system_of("a | b", a={"rate": 2}, b={"rate": 2})
    result = parrel.curves(system, times, b_life=[1e-12, 10, 99.5], **options)
    q, p = -np.expm1(-2 * times), np.exp(-2 * times)
    assert_exact(result.availability, p * (1 + q))
    assert_exact(result.failure_density, 4 * p * q)
    assert_exact(result.hazard, 4 * q / (1 + q))
    assert_exact(result.mttf, 0.75, rtol=1e-9)
    for percent, time in result.b_life.items():
        assert_exact(time, -math.log1p(-math.sqrt(percent / 100)) / 2)
    assert result.failure_frequency is None and result.long_run is None


class Erlang:
    """It takes one number at a time, has no pdf, and has no value at infinity."""

    def sf(self, t):
        return (1 + t) * math.exp(-t)

    def cdf(self, t):
        return 1 - self.sf(t)


@pytest.mark.parametrize(
    ("data", "mean"),
    [
        ({"weibull": {"shape": 0.1, "scale": 3}}, 3 * math.factorial(10)),
        ({"weibull": {"shape": 200, "scale": 7e4}}, 7e4 * math.gamma(1.005)),
        ({"weibull": {"shape": 0.5, "scale": 2, "location": 1000}}, 1004),
        ({"lognormal": {"mu": 5, "sigma": 4}}, math.exp(13)),
        ({"lognormal": {"mu": 5, "sigma": 1e-4}}, math.exp(5 + 0.5e-8)),
        ({"normal": {"mean": 1e6, "sd": 1}}, 1e6),
        ({"normal": {"mean": 0, "sd": 1}}, 1 / math.sqrt(2 * math.pi)),
        ({"gamma": {"shape": 0.05, "scale": 100}}, 5),
        ({"gamma": {"shape": 400, "scale": 0.1}}, 40),
        ({"rate": 0.5, "repair_rate": 0, "initial_q": 0.25}, 1.5),
        ({"q": {"Weibull": [10, 1, 0, "time"]}}, 10),
        ({"q": {"sub": [1, {"exp": {"div": [{"neg": "time"}, 40]}}]}}, 40),
        (stats.uniform(10, 5), 12.5),
        (stats.triang(0.3, 0, 10), 13 / 3),
        (stats.lomax(1.2), 5),
        (stats.fisk(3), math.pi / 3 / math.sin(math.pi / 3)),
        (stats.invgauss(2, scale=50), 100),
        (stats.poisson(3), 3),
        (stats.lomax(1), math.inf),
        (stats.lomax(0.5), math.inf),
        ({"rate": 0}, math.inf),
        (Erlang(), 2),
    ],
)
def test_one_component_lives_as_long_as_its_mean(data, mean):
    result = parrel.curves(system_of("a", a=data), [0, 1])
    assert result.mttf == pytest.approx(mean, rel=1e-9), result.notes
    if mean < math.inf:
        assert result.barlow_proschan[0] == pytest.approx(result.availability[0], rel=1e-9), (
            result.notes
        )


def test_barlow_proschan_of_unlike_lifetimes():
    a, b, c = (
        stats.weibull_min(0.7, scale=900),
        stats.lognorm(0.5, scale=300),
        stats.gamma(3, scale=80),
    )
    system = system_of(
        "a & (b | c)",
        a={"weibull": {"shape": 0.7, "scale": 900}},
        b={"lognormal": {"mu": math.log(300), "sigma": 0.5}},
        c=c,
    )
    shares = [
        lambda u: 1 - b.cdf(a.ppf(u)) * c.cdf(a.ppf(u)),
        lambda u: a.sf(b.ppf(u)) * c.cdf(b.ppf(u)),
        lambda u: a.sf(c.ppf(u)) * b.cdf(c.ppf(u)),
    ]
    expected = [integrate.tanhsinh(share, 0, 1, rtol=1e-13).integral for share in shares]
    assert_exact(parrel.curves(system).barlow_proschan, expected, rtol=1e-9)


def test_a_lifetime_without_a_pdf_gets_a_numerical_density():
    result = parrel.curves(system_of("a", a=Erlang()), [0.5, 20])
    assert_exact(result.hazard, [1 / 3, 20 / 21], rtol=1e-9)
    assert any("no pdf" in note for note in result.notes)


def test_a_rate_that_has_no_value_is_undefined_and_noted():
    early = {"weibull": {"shape": 0.5, "scale": 1}}
    result = parrel.curves(system_of("a | b", a=early, b=early), [0, 1, 720**2])
    assert np.isnan(result.hazard).tolist() == [True, False, True]
    assert [note.split("undefined ")[1][:11] for note in result.notes] == [
        "from time 5",
        "at time 0, ",
    ]


def test_the_long_run_of_a_repaired_pair():
    pump = {"rate": 1e-9, "repair_rate": 0.1}
    result = parrel.curves(system_of("a | b", a=pump, b=pump))
    settled, down = result.long_run, (1e-9 / (0.1 + 1e-9)) ** 2
    assert_exact([settled.unavailability, settled.failure_frequency], [down, 0.2 * down])
    assert_exact([settled.mean_down_time, settled.mean_up_time], [5, 5 * (1 - down) / down])
    assert result.mttf is result.b_life is result.hazard is result.barlow_proschan is None
    assert "no meaning here: component 'a' is repaired" in result.notes[0]


@pytest.mark.parametrize("rate", [1e-9, 1e-3, 40])
def test_the_long_run_of_a_tested_component_is_its_mean_over_an_interval(rate):
    settled = parrel.curves(system_of("a", a={"rate": rate, "test_interval": 720})).long_run
    exposure = 720 * rate
    up = -math.expm1(-exposure) / exposure
    down = exposure / 2 - exposure**2 / 6 if exposure < 1e-6 else 1 - up
    found = settled.availability, settled.unavailability, settled.failure_frequency
    assert_exact(found, [up, down, rate * up], rtol=1e-9)


def test_the_long_run_of_staggered_tests_is_the_mean_of_the_curve():
    system = system_of(
        "(a | b) & (c | d)",
        a={"rate": 0.02, "test_interval": 2, "first_test": 0.5},
        b={"rate": 0.05, "test_interval": 3},
        c={"rate": 0.01, "repair_rate": 5},
        d={"q": 0.1},
    )
    result = parrel.curves(system, 60 + (np.arange(12000) + 0.5) / 2000, measures=[])
    assert_exact(result.long_run.unavailability, result.unavailability.mean(), rtol=1e-7)
    assert_exact(result.long_run.failure_frequency, result.failure_frequency.mean(), rtol=1e-7)
    assert any("cycle of tests 6 long" in note for note in result.notes)


LIFE = {"mttf", "b_life", "barlow_proschan", "failure_density", "hazard"}


@pytest.mark.parametrize(
    ("formula", "b", "given", "note"),
    [
        ("a & b", {"q": 0}, LIFE, None),
        ("a & b", {"q": 0.1}, LIFE - {"mttf", "barlow_proschan"}, "'b' has a fixed probability"),
        ("a & b", {"rate": 1, "share": 0.1}, LIFE - {"mttf", "barlow_proschan"}, "common-cause"),
        ("a & ~b", {"rate": 1}, {"failure_frequency"}, "not coherent"),
        ("a & b", {"rate": 1, "mttr": 1}, {"failure_frequency"}, "ends failed for good"),
        ("a | b", {"rate": 1, "mttr": 1}, {"failure_frequency", "long_run"}, "has ended"),
        ("a & ~b", {"rate": 1, "test_interval": 1}, set(), "'b' is periodically tested"),
        ("a & b", {"q": {"sub": [1, {"exp": {"mul": [-1, "time", "time"]}}]}}, set(), "formula"),
        ("a & b", {"q": {"min": [1, "time"]}}, set(), "'b' has a formula of time"),
    ],
)
def test_a_quantity_without_meaning_is_none_and_a_note_says_why(formula, b, given, note):
    result = parrel.curves(system_of(formula, a={"rate": 1}, b=b), [0, 1])
    keys = {*LIFE, "failure_frequency", "long_run"}
    assert {key for key in keys if getattr(result, key) is not None} == given
    assert any(note in each for each in result.notes) if note else not result.notes


def test_a_b_life_that_is_passed_at_the_start_or_never_reached():
    system = system_of("a & (b | c)", a={"q": 0.05}, b={"q": 0.2}, c={"rate": 1})
    b_life = parrel.curves(system, 1).b_life
    assert (b_life[1], b_life[50]) == (0, math.inf)
    assert_exact(b_life[10], -math.log1p(-0.05 / 0.19))


def test_tests_that_never_recur_together_have_no_long_run():
    a, b = ({"rate": 1e-3, "test_interval": interval} for interval in (1, math.pi))
    result = parrel.curves(system_of("a | b", a=a, b=b))
    assert result.long_run is None
    assert any("do not recur together" in note for note in result.notes)


@pytest.mark.parametrize(
    ("given", "times"),
    [
        ("0:10:3", [0, 5, 10]),
        ("1 : 100 : 3 : log", [1, 10, 100]),
        ("5:5:1", [5]),
        ("3, 1e3, 2", [3, 1000, 2]),
        (range(3), [0, 1, 2]),
        (7, [7]),
    ],
)
def test_ways_to_give_times(given, times):
    assert parrel.curves(system_of("a", a={"q": 0.1}), given).times.tolist() == times


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": "0:10"}, "START:STOP:COUNT"),
        ({"times": "0:10:2.5"}, "whole number"),
        ({"times": "0:10:1"}, "2 or more"),
        ({"times": "10:0:5"}, "STOP is before START"),
        ({"times": "0:10:5:log"}, "start above 0"),
        ({"times": "0:ten:5"}, "'ten' is not a number"),
        ({"times": "0:1:1e12"}, "at most"),
        ({"times": [1, -1]}, "0 or more, not -1"),
        ({"times": [math.nan]}, "finite"),
        ({"times": [[1, 2]]}, "flat list"),
        ({"times": []}, "at least one time"),
        ({"times": None}, "no range of times"),
        ({"times": 1, "b_life": 100}, "below 100"),
        ({"times": 1, "b_life": "ten"}, "not a number"),
        ({"times": "0:1:1e6", "memory": "1MB"}, "fewer times"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises((InputError, LimitError), match=message):
        parrel.curves(system_of("a", a={"q": 0.1}), **arguments)


def test_a_component_without_data_is_named():
    with pytest.raises(InputError, match="'b' has no probability or lifetime"):
        parrel.curves(System.from_formula("a & b").with_components({"a": {"rate": 1}}))


def test_a_cluster_changes_no_bit(dask_client):
    system, times = with_rates(System.k_out_of_n(3, 6), SIX_ORDERS), "1:1e4:65539"
    here, there = (parrel.curves(system, times, client=client) for client in (None, dask_client))
    assert np.array_equal(here.hazard, there.hazard)
    assert np.array_equal(here["fussell_vesely"], there["fussell_vesely"])
