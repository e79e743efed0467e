"""Kinds of fault that users have reported in other tools, each from an Open-PSA file."""

import math

import pytest

import parrel
from tests.formats.files import events, gate, refs, refusal, save, tree
from tests.support import assert_exact


@pytest.fixture
def system(tmp_path):
    def load(formula, names, more="", q=0.1):
        return parrel.load(
            save(tmp_path, "t.xml", tree(gate("top", formula), events(names, q), more))
        )

    return load


def both(names):
    return f"<and>{refs(names)}</and>"


def cut_sets(system, **options):
    return {
        frozenset(found["components"])
        for found in parrel.cutsets(system, **options).to_dict()["sets"]
    }


def test_one_event_as_the_top(system, options):
    result = parrel.analyze(system(refs("A"), "A"), **options)
    assert_exact([result[key][0] for key in ("birnbaum", "raw", "rrw")], [1, 10, math.inf])


def test_three_measures_that_tools_confuse(system, options):
    keys = ["fussell_vesely", "diagnostic", "criticality"]
    result = parrel.analyze(
        system(f"<or>{both('A B')}{refs('C')}</or>", "A B C"), measures=keys, **options
    )
    assert_exact([result[key][0] for key in keys], [10 / 109, 19 / 109, 9 / 109])


def test_an_order_limit_changes_no_measure(system, options):
    limited = system(f"<or>{refs('A')}{both('B C D')}</or>", "A B C D")
    assert cut_sets(limited, max_order=1, **options) == {frozenset("A")}
    assert_exact(parrel.analyze(limited, **options)["birnbaum"][:2], [0.999, 0.009])


@pytest.mark.parametrize(("state", "expected"), [("false", "B"), ("true", "AB")])
def test_a_house_event(system, options, state, expected):
    house = f'<define-house-event name="H"><constant value="{state}"/></define-house-event>'
    switched = system(f"<or>{both('H A')}{refs('B')}</or>", "A B", house)
    assert cut_sets(switched, **options) == set(map(frozenset, expected))


def test_a_tree_that_has_always_failed(system, options):
    failed = system(f"<or>{both('A B')}<not>{refs('A')}</not><not>{refs('B')}</not></or>", "A B")
    assert_exact(parrel.analyze(failed, **options).unavailability, 1)
    assert cut_sets(failed, **options) == {frozenset()}


def test_the_consensus_is_a_prime_implicant(system, options):
    switch = system(f"<or>{both('A B')}<and><not>{refs('A')}</not>{refs('C')}</and></or>", "A B C")
    found = parrel.cutsets(switch, prime_implicants=True, **options).to_dict()["sets"]
    terms = sorted((item["components"], item["negated"]) for item in found)
    assert terms == [(["A", "B"], []), (["B", "C"], []), (["C"], ["A"])]


def test_an_event_listed_twice(system, options):
    assert_exact(parrel.analyze(system(both("A A"), "A"), **options).unavailability, 0.1)
    with refusal("'A' is listed twice"):
        system(f'<atleast min="2">{refs("A A B")}</atleast>', "A B")


@pytest.mark.parametrize(("k", "expected"), [(2, 5.9999200003e-10), (3, 3.99997e-15), (4, 1e-20)])
def test_votes_on_rare_events(system, options, k, expected):
    vote = system(f'<atleast min="{k}">{refs("A B C D")}</atleast>', "A B C D", q="1e-5")
    assert_exact(parrel.analyze(vote, **options).unavailability, expected)


def test_an_event_that_the_top_does_not_reach(system, options):
    plain, padded = (
        parrel.analyze(system(both("A B"), names), measures="all", **options).to_dict()
        for names in ("A B", "A Spare B")
    )
    assert "'Spare'" in " ".join(padded["notes"])
    assert padded | {"notes": []} == plain | {"notes": []}


def test_parallel_edges(tmp_path, options):
    network = parrel.load(save(tmp_path, "n.csv", "source,target\ns,t\ns,t"), terminals="all")
    assert_exact(parrel.analyze(network, q=0.1, **options).availability, 0.99)
