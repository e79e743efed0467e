from hypothesis import given, settings
from hypothesis import strategies as st

from parrel.report.text import display_width, printable, shortened, wrapped


def test_control_codes_are_spelled_out_and_letters_kept():
    assert printable("a\x1b[2J\r\u202e\x9bé泵") == "a\\x1b[2J\\r\\u202e\\x9bé泵"


def test_wide_and_combining_letters_are_measured_in_columns():
    assert display_width("泵e\u0301") == 3


def test_a_name_loses_its_middle():
    assert shortened("feed_water_pump_train_A", 13) == "feed_...ain_A"


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.text("ab 泵\u0301", max_size=60), st.integers(2, 20))
def test_wrapping_fits_and_loses_only_spaces(text, width):
    lines = wrapped(text, width)
    assert max(map(display_width, lines)) <= width
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert display_width(shortened(text, width)) <= width
