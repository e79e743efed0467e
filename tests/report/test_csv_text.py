import csv
import io

import pytest

import parrel
from parrel.report.csv_text import safe_cell
from tests.report.cases import ANALYSES, example, hostile_result, written


def rows_of(result, **dialect):
    return list(csv.reader(io.StringIO(written(result, "csv"), newline=""), **dialect))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t1", "＝1"])
def test_a_formula_is_disarmed(text):
    assert safe_cell(text) == "'" + text


@pytest.mark.parametrize("kind", ANALYSES)
def test_every_result_is_a_rectangle_without_formulas(kind):
    rows = rows_of(hostile_result(kind))
    assert len(rows) > 1
    assert len(set(map(len, rows))) == 1
    assert not [cell for row in rows for cell in row if cell.startswith("=")]


def test_a_spreadsheet_that_splits_at_semicolons_finds_no_formula():
    result = parrel.cutsets(parrel.System.k_out_of_n(1, 3, names=["a;=1", "=2", "b\t=3"]))
    for delimiter in ";\t":
        cells = [cell for row in rows_of(result, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith("=")]


def test_numbers_keep_every_bit_and_the_order_of_the_model():
    result = parrel.analyze(example("sprinkler"))
    heading, *rows = rows_of(result)
    assert tuple(row[0] for row in rows) == result.names
    assert [float(row[heading.index("birnbaum")]) for row in rows] == result["birnbaum"].tolist()


def test_undefined_is_empty_and_a_negative_number_stays_a_number():
    system = parrel.System.from_formula("~a")
    result = parrel.analyze(system, q=0.5, measures="birnbaum,fussell_vesely,rrw")
    assert rows_of(result)[1] == ["a", "0.5", "-1.0", "", "0.5"]


def test_control_codes_are_spelled_out_off_a_terminal_too():
    system = parrel.System.k_out_of_n(1, 2, names=["a\x1b[2J\x9b", "b\rc"])
    assert [row[0] for row in rows_of(parrel.analyze(system))[1:]] == [r"a\x1b[2J\x9b", r"b\rc"]
