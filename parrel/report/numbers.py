"""Rounding numbers for people."""

import math
from collections.abc import Sequence
from decimal import Context, Decimal

from parrel.report.description import Cell, NearOne, Percent

UNDEFINED = "-"
FACT_DIGITS = 6
TABLE_DIGITS = 4

_LONGEST_COUNT = 10**15
# Results are right to this relative error, so a smaller difference from a round number is noise.
_NOISE = 1e-12
# The caller's decimal context may have any precision.
_PLAIN = Context(prec=28)


def exact_integer(count: int) -> str:
    """Every digit, also past the length at which `str` refuses."""
    return str(Decimal(count))


def percent_key(percent: float) -> str:
    """A percentage as a key or in a heading: 5, 2.5."""
    return repr(float(percent)).removesuffix(".0")


def percent_text(share: float, digits: int = 3) -> str:
    """A share as a percentage. Only what is all, or nothing, looks it."""
    if math.isnan(share):
        return UNDEFINED
    while share < 1 - _NOISE and float(f"{share:.{digits}g}") == 1:
        digits += 1
    return f"{cell_text(100 * float(share), digits)}%"


def cell_text(cell: Cell, digits: int = FACT_DIGITS) -> str:
    """One value on its own."""
    return column_texts([cell], digits)[0]


def column_texts(cells: Sequence[Cell], digits: int = TABLE_DIGITS) -> list[str]:
    """Values in one notation, with at most `digits` significant digits and no idle zeros."""
    sizes = {abs(cell) for cell in cells if isinstance(cell, float) and 0 < abs(cell) < math.inf}
    scientific = bool(sizes) and (min(sizes) < 0.9999999e-3 or max(sizes) >= 1e7)
    used = [_rounded(size, digits) for size in sizes]
    if scientific:
        decimals = max(len(number.as_tuple().digits) for number in used) - 1
    else:
        decimals = max((-int(number.as_tuple().exponent) for number in used), default=0)
    return [
        _float_text(cell, digits, decimals, scientific)
        if isinstance(cell, float)
        else _text(cell, digits)
        for cell in cells
    ]


def is_numeric(cells: Sequence[Cell]) -> bool:
    """Whether a column holds numbers, which are aligned and never wrapped."""
    return all(cell is None or isinstance(cell, int | float | NearOne | Percent) for cell in cells)


def _text(cell: Cell, digits: int) -> str:
    if cell is None:
        return UNDEFINED
    if isinstance(cell, NearOne):
        return _near_one_text(cell, digits)
    if isinstance(cell, Percent):
        return _rough_percent_text(cell.value)
    if isinstance(cell, tuple):
        return ", ".join(map(str, cell)) if cell else "(empty)"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int):
        if abs(cell) < _LONGEST_COUNT:
            return f"{cell:,}"
        return f"{Decimal(cell):.{digits - 1}e}".replace("e+", "e")
    return str(cell)


def _rounded(size: float, digits: int) -> Decimal:
    """To `digits` significant digits, less the zeros at the end if they are exact."""
    text = f"{size:.{digits - 1}e}"
    is_exact = abs(float(text) - size) <= _NOISE * size
    return Decimal(text).normalize(_PLAIN) if is_exact else Decimal(text)


def _float_text(value: float, digits: int, decimals: int, scientific: bool) -> str:
    if math.isnan(value):
        return UNDEFINED
    if math.isinf(value):
        return str(value)
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{decimals if scientific else digits - 1}e}".split("e")
    if scientific:
        return f"{mantissa}e{int(exponent)}"
    return f"{value:.{max(min(digits - 1 - int(exponent), decimals), 0)}f}"


def _rough_percent_text(share: float) -> str:
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 - _NOISE else f"{share:.1%}"


def _near_one_text(cell: NearOne, digits: int) -> str:
    if not 0 < cell.complement < 0.01:
        return cell_text(cell.value, digits)
    if cell.complement < 1e-6:
        return f"1 - {cell_text(cell.complement, digits)}"
    nines = -math.floor(math.log10(cell.complement)) - 1
    return f"{cell.value:.{max(digits, nines + 3)}f}".rstrip("0")
