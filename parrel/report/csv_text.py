"""Tables as CSV, in which users' text stays text."""

import math
import re
from collections.abc import Iterator
from itertools import chain

from parrel.report.description import Cell, NearOne, Table
from parrel.report.numbers import exact_integer

NAME_SEPARATOR = "; "

_FORMULA_STARTS = tuple("=+-@＝＋－＠")
# Some spreadsheets split at semicolons and tabs too, which the csv module would leave unquoted.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def safe_cell(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would run it as a formula."""
    if text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS):
        return "'" + text
    return text


def csv_lines(table: Table) -> Iterator[str]:
    """The headings and then each row, at full precision. An undefined value is an empty cell."""
    for row in chain([table.headings], table.rows):
        yield ",".join(map(_field, row)) or '""'


def _field(cell: Cell) -> str:
    if isinstance(cell, NearOne):
        cell = cell.value
    if cell is None:
        return ""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int):
        return exact_integer(cell)
    text = safe_cell(cell) if isinstance(cell, str) else NAME_SEPARATOR.join(map(safe_cell, cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
