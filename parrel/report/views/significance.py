"""The result of `significance`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from parrel.analysis.significance import Matrices, Significance
from parrel.report.description import Summary, Table
from parrel.report.views import system

# The entries of a matrix, row by row: the system's state, then the component's.
_ENTRIES = ("up_works", "up_failed", "down_works", "down_failed")
_JOINT = ("up,works", "up,failed", "down,works", "down,failed")
_GIVEN_SYSTEM = ("works|up", "failed|up", "works|down", "failed|down")
_GIVEN_COMPONENT = ("up|works", "up|failed", "down|works", "down|failed")


def summary(result: Significance) -> Summary:
    levels = np.array(_levels(result), int)
    order = np.argsort(levels, kind="stable")
    keys = [("Level", levels[order]), ("Component", [result.names[i] for i in order])]

    def table(title: str, headings: tuple[str, ...], matrices: np.ndarray) -> Table:
        entries = zip(headings, _entries(matrices[order]), strict=True)
        return Table.of_columns([*keys, *entries], title=title, keys=2)

    tables = [table("States: the system up or down, and the component", _JOINT, result.counts)]
    for basis, matrices in _bases(result).items():
        how = basis.replace("_", " ")
        tables += [
            table(f"P(component | system), {how}", _GIVEN_SYSTEM, matrices.component_given_system),
            table(
                f"P(system | component), {how}", _GIVEN_COMPONENT, matrices.system_given_component
            ),
        ]
    if result.state_matrix is not None:
        title = f"State matrix over {', '.join(result.names)} (1 works)"
        rows = result.state_matrix
        tables.append(Table(("State", "System"), rows, len(rows), title))
    facts = [system.density_fact(result.density)]
    return Summary(system.title(result, "significance"), facts, tables)


def document(result: Significance) -> dict[str, Any]:
    keys = {
        **system.opening(result),
        "density": result.density,
        "levels": result.levels,
        "components": _components(result),
    }
    if result.state_matrix is not None:
        keys["state_matrix"] = ({"state": state, "phi": phi} for state, phi in result.state_matrix)
    return keys


def records(result: Significance) -> Table:
    matrices = {"counts": result.counts}
    for basis, pair in _bases(result).items():
        matrices |= {f"{basis}:{name}": values for name, values in vars(pair).items()}
    entries = [
        (f"{prefix}:{entry}", column)
        for prefix, values in matrices.items()
        for entry, column in zip(_ENTRIES, _entries(values), strict=True)
    ]
    return Table.of_columns([("name", result.names), ("level", _levels(result)), *entries])


def _components(result: Significance) -> Iterator[dict[str, Any]]:
    for i, (name, level) in enumerate(zip(result.names, _levels(result), strict=True)):
        keys = {"name": name, "level": level, "counts": result.counts[i], "by_probability": None}
        for basis, pair in _bases(result).items():
            keys[basis] = {key: values[i] for key, values in vars(pair).items()}
        yield keys


def _bases(result: Significance) -> dict[str, Matrices]:
    bases = {"by_counts": result.by_counts, "by_probability": result.by_probability}
    return {basis: matrices for basis, matrices in bases.items() if matrices is not None}


def _levels(result: Significance) -> list[int]:
    level_of = {name: level for level, names in enumerate(result.levels, 1) for name in names}
    return [level_of[name] for name in result.names]


def _entries(matrices: np.ndarray) -> np.ndarray:
    return matrices.reshape(-1, 4).T
