"""What every reader of scenarios supplies, and the checks that they share."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from parrel.errors import InputError, suggestion
from parrel.formats.names import NameIndex
from parrel.model.model import Model

ID = "id"

# Read as unsigned integers, exactly the doubles from 0 to 1 are no larger than this.
_BITS_OF_ONE = np.float64(1).view(np.uint64)
# What pandas and R call the index that they write with a table.
_INDEX_HEADINGS = ("", "__index_level_0__", "Unnamed: 0")


@dataclass(frozen=True, eq=False)
class Block:
    """Some scenarios: a row per component column of the table, and a column per scenario."""

    q: np.ndarray
    p: np.ndarray | None = None
    """Only where some number was text, and 1 − q would lose digits."""
    ids: Any = None
    """A list of strings, a NumPy array or an Arrow array."""

    def part(self, start: int, stop: int) -> Block:
        return Block(
            self.q[:, start:stop],
            None if self.p is None else self.p[:, start:stop],
            None if self.ids is None else self.ids[start:stop],
        )


@dataclass(frozen=True)
class Layout:
    """Which column is what."""

    columns: tuple[int, ...]
    """Those that hold a component's q."""
    positions: tuple[int, ...]
    """The component of each of them."""
    id_column: int | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class ScenarioTable:
    layout: Layout
    rows: int
    """How many there are; for text, an estimate."""
    blocks: Callable[[int], Iterator[Block]]
    """Reads the table, once, in blocks of at most so many scenarios."""
    share_read: Callable[[], float] | None = None
    """Where `rows` is an estimate: how much of the file has been read, or 0 if that is unknown."""
    notes: Callable[[], Sequence[str]] = tuple
    """How the file was read; complete once it has been."""


def layout_of(header: Sequence[str], model: Model, fail: Callable[[str], InputError]) -> Layout:
    """Match the headings to the model's components, up to case, spacing and Unicode form."""
    index = NameIndex([*model.names, *sorted(model.unused)])
    places = {name: i for i, name in enumerate(model.names)}
    found: dict[int, int] = {}
    ids, indices, unused = [], [], []
    for column, heading in enumerate(header):
        name = index.find(heading) if heading else None
        if heading.strip().lower() == ID and name != heading.strip():
            ids.append(column)
        elif name in places:
            if found.setdefault(places[name], column) != column:
                first = header[found[places[name]]]
                raise fail(f"the columns {first!r} and {heading!r} both stand for {name!r}")
        elif name is not None:
            unused.append(name)
        elif heading in _INDEX_HEADINGS and (heading or column == 0):
            indices.append(column)
        elif not heading:
            raise fail(f"column {column + 1} has no heading; name its component, or remove it")
        else:
            advice = suggestion(heading, [*model.names, ID]) or "; rename or remove it"
            raise fail(f"column {column + 1}, {heading!r}, is no component of the model{advice}")
    if len(ids) > 1:
        raise fail(f"there are {len(ids)} {ID} columns; keep one")
    if not found:
        example = f", such as {model.names[0]!r}" if model.names else ""
        raise fail(f"no column is headed by the name of a component{example}")
    notes = []
    if indices:
        fate = "is left out" if ids else f"is passed through as the {ID}"
        notes.append(f"column {indices[0] + 1} of the scenarios has no name of its own; it {fate}")
    if unused:
        notes.append(
            f"the top does not reach {len(unused)} of the scenarios' columns, such as "
            f"{unused[0]!r}; they have no effect"
        )
    return Layout(
        tuple(found.values()), tuple(found), next(iter(ids + indices), None), tuple(notes)
    )


def cell_error(path: str | os.PathLike[str], row: int, heading: str, problem: str) -> InputError:
    """For a file without lines. `row` counts from 0, and the message from 1."""
    return InputError(f"row {row + 1}, column {heading!r}: {problem}", path=path)


def check_range(
    q: np.ndarray, headings: Sequence[str], first_row: int, path: str | os.PathLike[str]
) -> None:
    """Refuse the first value that is no probability, and turn −0 into 0."""
    if q.view(np.uint64).max(initial=0) <= _BITS_OF_ONE:
        return
    q += 0.0
    for row, column in np.argwhere(~((q >= 0) & (q <= 1)).T)[:1].tolist():
        raise cell_error(path, first_row + row, headings[column], out_of_range(q[column, row]))


def out_of_range(shown: object) -> str:
    return f"a probability of failure must be from 0 to 1, not {shown}"
