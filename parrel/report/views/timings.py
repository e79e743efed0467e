"""The result of `bench`."""

from dataclasses import astuple, fields
from typing import Any

from parrel.analysis.timings import Timing, Timings
from parrel.report.description import Fact, Summary, Table
from parrel.report.views import system


def summary(result: Timings) -> Summary:
    ran = [(timing, timing.seconds) for timing in result.timings if timing.seconds]
    slowest = max(seconds for _, seconds in ran)
    rows = [
        (timing.method, 1e6 * seconds, round(slowest / seconds), timing.difference)
        for timing, seconds in sorted(ran, key=lambda pair: -pair[1])
    ]
    facts = [Fact("Work", "every Birnbaum value, per scenario"), system.engine_fact(result)]
    facts += [Fact("Not run", f"{t.method}: {t.remark}") for t in result.timings if not t.seconds]
    table = Table(("Method", "Microseconds", "Speed-up", "Rel. difference"), rows, len(rows))
    return Summary(system.title(result, "timings"), facts, [table])


def document(result: Timings) -> dict[str, Any]:
    return {**system.opening(result), "timings": records(result).objects()}


def records(result: Timings) -> Table:
    return Table([field.name for field in fields(Timing)], map(astuple, result.timings))
