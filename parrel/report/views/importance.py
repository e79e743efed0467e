"""The result of `analyze`, for one scenario or many."""

import re
from typing import Any

import numpy as np

from parrel.analysis.importance import Importance
from parrel.backend.dispatch import to_host
from parrel.report.description import Fact, Summary, Table
from parrel.report.ranking import leading_measure, ranked_table, ranking
from parrel.report.views import system

# The edges and nodes of a network often have names that tell a reader nothing.
_MERE_NUMBER = re.compile(r"[en]?\d+")


def summary(result: Importance) -> Summary:
    facts = _system_facts(result)
    facts += [system.density_fact(result.density), Fact("Coherent", result.coherent)]
    subject = "Components" if scenarios(result) is None else "Means over the scenarios"
    columns = typical_columns(result)
    tables = [ranked_table(result.names, columns, subject)] if result.measures else []
    if any(map(_MERE_NUMBER.fullmatch, result.labels)):
        tables.append(_legend(result, columns))
    return Summary(system.title(result), [*facts, system.engine_fact(result)], tables)


def document(result: Importance) -> dict[str, Any]:
    columns = {key: values.T for key, values in _columns(result).items()}
    count = scenarios(result)
    return {
        **system.opening(result),
        **({} if count is None else {"scenarios": count}),
        "coherent": result.coherent,
        "availability": result.availability,
        "unavailability": result.unavailability,
        "density": result.density,
        "components": Table.of_columns(
            {"name": result.names, "q": [None] * result.n, **columns}.items()
        ).objects(),
    }


def records(result: Importance) -> Table:
    columns = [(key, values.ravel()) for key, values in _columns(result).items()]
    count = scenarios(result)
    if count is None:
        return Table.of_columns([("name", result.names), *columns])
    scenario = np.repeat(np.arange(count), result.n)
    names = np.tile(np.array(result.names, object), count)
    return Table.of_columns([("scenario", scenario), ("name", names), *columns], keys=2)


def scenarios(result: Importance) -> int | None:
    """The length of the scenario axis, if there is one."""
    return len(result.q) if result.q is not None and result.q.ndim == 2 else None


def typical_columns(result: Importance) -> dict[str, np.ndarray]:
    """q and each measure, with a value per component: the mean, if there are several scenarios."""
    columns, count = _columns(result), scenarios(result)
    if count is None:
        return columns
    with np.errstate(all="ignore"):
        return {key: values.sum(axis=0) / count for key, values in columns.items()}


def _columns(result: Importance) -> dict[str, np.ndarray]:
    columns = {"q": result.q, **result.measures}
    return {key: to_host(values) for key, values in columns.items() if values is not None}


def _legend(result: Importance, columns: dict[str, np.ndarray]) -> Table:
    leading = leading_measure(columns)
    order, _ = ranking(columns[leading] if leading else np.zeros(result.n))
    names = [result.names[i] for i in order if result.names[i] in result.labels]
    return Table(
        ("Component", "Label"), [(name, result.labels[name]) for name in names], len(names)
    )


def _system_facts(result: Importance) -> list[Fact]:
    count = scenarios(result)
    if count is None:
        return system.probability_facts(result.availability, result.unavailability)
    facts = [Fact("Scenarios", count)]
    if count:
        values = to_host(result.unavailability)
        statistics = {"lowest": values.min(), "mean": values.mean(), "highest": values.max()}
        facts += [Fact(f"Unavailability, {word}", float(x)) for word, x in statistics.items()]
    return facts
