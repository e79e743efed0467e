"""The result of `orthogonalize`."""

from typing import Any

from parrel.analysis.orthogonal import OrthogonalForm
from parrel.report.description import Fact, Summary, Table
from parrel.report.views import system

_CELLS = {"0": 0, "1": 1, "-": None}


def summary(result: OrthogonalForm) -> Summary:
    facts = [Fact("Method", result.method), Fact("Terms", result.terms), Fact("Rows", result.count)]
    if result.unavailability is not None:
        facts.insert(0, Fact("Unavailability", result.unavailability))
    tables = []
    if result.rows is not None:
        facts.append(Fact("Digits", result.names))
        headings = ("#", "Row (1 failed, 0 working, - either)")
        tables.append(Table(headings, enumerate(result.rows, 1), result.count))
    return Summary(system.title(result, "orthogonal form"), facts, tables)


def document(result: OrthogonalForm) -> dict[str, Any]:
    rows = {} if result.rows is None else {"rows": iter(result.rows)}
    return {**system.opening(result), "names": result.names, **_totals(result), **rows}


def records(result: OrthogonalForm) -> Table:
    if result.rows is None:
        totals = _totals(result)
        return Table(list(totals), [list(totals.values())], keys=0)
    return Table(result.names, ([_CELLS[digit] for digit in row] for row in result.rows), keys=0)


def _totals(result: OrthogonalForm) -> dict[str, Any]:
    return {key: getattr(result, key) for key in ("method", "terms", "count", "unavailability")}
