"""The result of `batch`, which says what was written."""

from typing import Any

from parrel.analysis.batch import Batch
from parrel.report.description import Fact, Summary, Table
from parrel.report.views import system


def summary(result: Batch) -> Summary:
    facts = [Fact("Scenarios", result.scenarios), Fact("Columns", len(result.columns))]
    if result.output is not None:
        facts.append(Fact("Written to", result.output))
    return Summary(system.title(result, "batch"), [*facts, system.engine_fact(result)])


def document(result: Batch) -> dict[str, Any]:
    written = {"scenarios": result.scenarios, "columns": result.columns, "output": result.output}
    return system.opening(result) | written


def records(result: Batch) -> Table:
    row = (result.scenarios, len(result.columns), result.output)
    return Table(("scenarios", "columns", "output"), [row], keys=0)
