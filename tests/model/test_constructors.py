import random
from fractions import Fraction

import numpy as np
import pytest

from parrel.errors import LimitError
from parrel.model import constructors as make
from tests.formats.files import bits, bits_of, refusal


@pytest.mark.parametrize(("k", "n"), [(0, 0), (0, 2), (1, 1), (2, 3), (np.int64(5), 7)])
def test_k_out_of_n(k, n):
    model = make.k_out_of_n(k, n)
    assert bits(model) == bits_of(lambda *x: sum(x) >= k, n)
    assert model.names == tuple(f"x{i + 1}" for i in range(n))


@pytest.mark.parametrize(
    ("weights", "threshold", "expected"),
    [
        ([0.1, 0.7], 0.8, "0001"),
        (np.array([0.1, 0.7], np.float32), 0.8, "0001"),
        ([Fraction(1, 3), Fraction(2, 3)], 1, "0001"),
        ([2, 0], 1.5, "0011"),
        ([1e300, 1], 1, "0111"),
        ([1, 1], 0, "1111"),
        ([1, 1], 3, "0000"),
        ({"b": 1, "a": 5}, 4, "0101"),
    ],
)
def test_weights_count_as_they_are_written(weights, threshold, expected):
    assert bits(make.weighted(weights, threshold)) == expected


def test_weights_of_very_different_sizes_are_rounded_with_a_note():
    rng = random.Random(1)
    weights = [rng.random() * 10 ** -rng.randint(0, 7) for _ in range(8)] + [1 / 3e9]
    model = make.weighted(weights, threshold := sum(weights) / 2)
    assert bits(model) == bits_of(lambda *x: np.dot(x, weights) >= threshold, 9)
    assert "too many digits" in model.notes[0]


def test_sets():
    assert bits(make.from_cut_sets([["a"], ["b", "c", "b"]])) == "00000111"
    assert bits(make.from_path_sets([(1, 2), (1, 3)])) == "00000111"
    assert bits(make.from_cut_sets([["b"]], names=["a", "b"])) == "0101"
    assert (bits(make.from_cut_sets([])), bits(make.from_cut_sets([[]]))) == ("1", "0")
    assert make.from_cut_sets({frozenset({"x10", "x9"}), frozenset({"x2"})}).names == (
        "x2",
        "x9",
        "x10",
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: make.k_out_of_n(5, 3), "k comes first"),
        (lambda: make.k_out_of_n(1.5, 3), "whole number"),
        (lambda: make.k_out_of_n(1, 2, ["a"]), "2 components, but 1 names"),
        (lambda: make.k_out_of_n(1, 2, ["a", "a"]), "'a' is given twice"),
        (lambda: make.k_out_of_n(1, 2, "ab"), "must be a list"),
        (lambda: make.k_out_of_n(1, 2, {"a", "b"}), "no order"),
        (lambda: make.weighted({1, 2}, 1), "no order"),
        (lambda: make.weighted([1, -1], 1), "0 or more"),
        (lambda: make.weighted([1, float("nan")], 1), "finite"),
        (lambda: make.from_cut_sets(["ab"]), "a cut set must be a list"),
        (lambda: make.from_path_sets([["pmp"]], ["pump"]), "did you mean 'pump'"),
        (lambda: make.from_function(3, 2), "callable"),
    ],
)
def test_bad_arguments(call, cause):
    with refusal(cause):
        call()


def test_a_huge_size_is_refused_before_allocating():
    with refusal("limit", error=LimitError):
        make.k_out_of_n(1, 10**12)
