"""The result of `signature`."""

from typing import Any

import numpy as np

from parrel.analysis.signature import Signature
from parrel.report.description import Fact, Summary, Table
from parrel.report.views import system


def summary(result: Signature) -> Summary:
    facts = system.probability_facts(result.availability, result.unavailability)
    facts.append(Fact("Types", tuple(f"{size} {name}" for name, size in result.types.items())))
    tables = [type_table(result), _level_table(result)]
    if result.samaniego is not None:
        rows = enumerate(result.samaniego, 1)
        title = "Samaniego's signature: which failure brings the system down"
        tables.append(Table(("Failure", "Probability"), rows, result.n, title))
    tables.append(
        Table.of_columns(
            [*_working(result), ("Working states", result.states.ravel()), ("Phi", _phi(result))],
            title="Survival signature, by the number working of each type",
            keys=len(result.types),
        )
    )
    return Summary(system.title(result, "survival signature"), facts, tables)


def document(result: Signature) -> dict[str, Any]:
    cells = zip(
        np.ndindex(result.phi.shape), result.states.flat, _phi(result).tolist(), strict=True
    )
    return {
        **system.opening(result),
        "types": result.types,
        "availability": result.availability,
        "unavailability": result.unavailability,
        "samaniego": result.samaniego,
        "importance": {
            name: {
                "first": found.first,
                "second": found.second,
                "third": found.third,
                "drops": found.drops.ravel(),
                "drop_sizes": found.drop_sizes.ravel(),
            }
            for name, found in result.importance.items()
        },
        "signature": ({"working": at, "states": states, "phi": phi} for at, states, phi in cells),
    }


def records(result: Signature) -> Table:
    return Table.of_columns(
        [
            *((f"working:{name}", counts) for name, counts in _working(result)),
            ("states", result.states.ravel()),
            ("phi", _phi(result)),
            *((f"drop:{name}", of.drop_sizes.ravel()) for name, of in result.importance.items()),
        ],
        keys=len(result.types),
    )


def type_table(result: Signature) -> Table:
    rows = [
        (name, result.types[name], found.second, found.third)
        for name, found in result.importance.items()
    ]
    headings = ("Type", "Components", "Share of drops", "Mean drop")
    return Table(headings, rows, len(rows), "Importance of each type (second and third derivative)")


def _level_table(result: Signature) -> Table:
    rows = (
        (name, f"{working}->{working - 1}", share)
        for name, found in result.importance.items()
        for working, share in enumerate(found.first, 1)
    )
    title = "Importance of each failure (first derivative)"
    return Table(("Type", "Working", "Share of drops"), rows, result.n, title, keys=2)


def _working(result: Signature) -> list[tuple[str, np.ndarray]]:
    counts = np.indices(result.phi.shape)
    return [(name, axis.ravel()) for name, axis in zip(result.types, counts, strict=True)]


def _phi(result: Signature) -> np.ndarray:
    return result.phi.ravel()
