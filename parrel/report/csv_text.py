"""Tables as CSV, in which users' text stays text."""

import functools
import math
import re
from collections.abc import Iterator
from itertools import chain

from parrel.report.description import Cell, NearOne, Percent, Table
from parrel.report.numbers import exact_integer
from parrel.report.text import printable

NAME_SEPARATOR = "; "

_FORMULA_STARTS = tuple("=+-@＝＋－＠")
# A file or a pipe may reach a terminal later. Tabs and line feeds do no harm there.
_CONTROL_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NEEDS_QUOTES = re.compile(r'[",;\t\n]')
# A spreadsheet that splits at semicolons or tabs sees a cell start here, quotes or not.
_INNER_FORMULA = re.compile(rf'(?<=[;\t\n])(?=[ "]*[{re.escape("".join(_FORMULA_STARTS))}])')


def safe_cell(text: str) -> str:
    """`text` with control codes spelled out, and an apostrophe before any spreadsheet formula."""
    text = _CONTROL_CODE.sub(lambda code: printable(code[0]), text)
    runs = text.startswith(("\t", "\n")) or text.lstrip().startswith(_FORMULA_STARTS)
    return "'" * runs + _INNER_FORMULA.sub("'", text)


# A long list of sets has the same names again and again.
_safe_name = functools.lru_cache(maxsize=4096)(safe_cell)


def csv_lines(table: Table) -> Iterator[str]:
    """The headings and then each row, at full precision. An undefined value is an empty cell."""
    for row in chain([table.headings], table.rows):
        yield ",".join(map(_field, row)) or '""'


def _field(cell: Cell) -> str:
    if isinstance(cell, NearOne | Percent):
        cell = cell.value
    if cell is None:
        return ""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int):
        return exact_integer(cell)
    text = safe_cell(cell) if isinstance(cell, str) else NAME_SEPARATOR.join(map(_safe_name, cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
