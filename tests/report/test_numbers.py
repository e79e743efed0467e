import math

import pytest

from parrel.report.description import NearOne
from parrel.report.numbers import cell_text, column_texts, exact_integer, percent_text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.1945, "0.1945"),
        (0.1 + 0.2, "0.3"),
        (9.9e-19, "9.9e-19"),
        (1.23456789e-300, "1.23457e-300"),
        (5e-324, "4.94066e-324"),
        (-0.0, "0"),
        (math.inf, "inf"),
        (math.nan, "-"),
        (None, "-"),
        (8760.0, "8760"),
        (1234567, "1,234,567"),
        (3 * 10**400, "3.00000e400"),
        (NearOne(0.8055, 0.1945), "0.8055"),
        (NearOne(1 - 1.25e-5, 1.25e-5), "0.9999875"),
        (NearOne(1.0, 3e-20), "1 - 3e-20"),
        (NearOne(1.0, 0.0), "1"),
    ],
)
def test_a_value_on_its_own(value, text):
    assert cell_text(value) == text


def test_a_column_has_one_notation_and_no_idle_zeros():
    assert column_texts([0.75, 0.25, 0.0]) == ["0.75", "0.25", "0"]
    assert column_texts([1.0, 0.75, 876.0]) == ["1.00", "0.75", "876.0"]
    assert column_texts([876.0, 17520.0]) == ["876", "17520"]
    assert column_texts([0.5, 1.234567e-9]) == ["5.000e-1", "1.235e-9"]


def test_only_everything_is_a_hundred_percent():
    shares = [1.0, 0.99996, 0.53125, 1e-9, 0.0]
    assert list(map(percent_text, shares)) == ["100%", "99.996%", "53.1%", "1e-7%", "0%"]


def test_an_integer_keeps_more_digits_than_str_allows():
    assert exact_integer(10**5000 + 1) == "1" + "0" * 4999 + "1"
