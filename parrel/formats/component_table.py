"""Failure data in a table: a row per component, and the keys of `[components]` as columns."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from parrel.errors import InputError
from parrel.formats.components import (
    COLUMN_TITLES,
    COLUMNS,
    TEXT_KEYS,
    column_of,
    describe,
    nested,
    unknown_component,
)
from parrel.formats.names import NameIndex, column_key, listed, look_alike_notes, quoted
from parrel.formats.tables import Table, open_table
from parrel.model.model import Component, Model

# By preference.
NAME_TITLES = ("name", "component", "component_name", "basic_event", "event", "event_name", "id")
_NOT_APPLICABLE = ("-", "–", "—", "n/a", "na")


def apply_data(model: Model, path: str | os.PathLike[str]) -> Model:
    """The model with the table's data. A component without a row keeps what it has."""
    components = {component.name: component for component in model.components}
    known = [*components, *model.unused]
    index, lines, strangers = NameIndex(known), dict[str, int](), dict[str, int]()
    with open_table(path, (*NAME_TITLES, *COLUMN_TITLES), names=known) as table:
        key = _name_column(table)
        columns = DataColumns(table, taken=[key])
        if not columns.positions:
            titles = listed([title for title in table.header if title])
            message = f"none of the columns {titles} holds data; expected q, p, rate or the like"
            raise table.error(message, table.header_line)
        for line, cells in table:
            if not cells[key]:
                raise table.error("the name is missing", line, key)
            if (name := index.find(cells[key])) is None:
                strangers.setdefault(cells[key], line)
                continue
            if lines.setdefault(name, line) != line:
                raise table.error(f"{quoted(name)} has a row already, on line {lines[name]}", line)
            entry = columns.entry(cells, line)
            try:
                described = describe(components.get(name) or Component(name), nested(entry))
            except InputError as error:
                raise table.error(error, line) from None
            if name in components:
                components[name] = described
        if strangers and (missing := [name for name in components if name not in lines]):
            # Only while some component lacks a row can an unknown name be a slip that matters.
            stranger, line = _likeliest_slip(strangers, missing)
            message = f"the table has no row for {listed(missing)}, and "
            raise table.error(message + unknown_component(stranger, model), line)
        if not lines:
            raise table.error("the table has a header but no rows")
        notes = [*table.notes, *columns.notes]
    if strangers:
        notes.append(f"these rows name no component and are not read: {listed(strangers)}")
    notes += look_alike_notes("types", (c.type for c in components.values() if c.type))
    given = {c.name for c in model.components if components[c.name].law is not c.law}
    if given and (kept := [c.name for c in model.components if c.law and c.name not in given]):
        notes.append(
            f"the table gives no failure data for these, so they keep theirs: {listed(kept)}"
        )
    return replace(
        model,
        components=tuple(components.values()),
        notes=(*model.notes, *notes),
        sources=(*model.sources, os.fspath(path)),
    )


class DataColumns:
    """The columns of a table that hold component data."""

    def __init__(self, table: Table, taken: list[int]) -> None:
        self._table = table
        self.positions: dict[str, int] = {}
        self._percentages: set[str] = set()
        unread = []
        for position, title in enumerate(table.header):
            if position in taken:
                continue
            bare = re.sub(r"[(\[] ?% ?[)\]]$|%$", "", title)
            if (column := column_of(bare)) is None:
                self._refuse_near_miss(title)
                unread.append(title or f"column {table.columns[position] + 1}")
            elif self.positions.setdefault(column, position) != position:
                raise table.error(f"two columns hold {column}", table.header_line)
            elif bare != title:
                self._percentages.add(column)
        self.notes = [f"these columns are not read: {listed(unread)}"] if unread else []

    def entry(self, cells: list[str], line: int) -> dict[str, Any]:
        """The row's values by column; an empty cell gives none."""
        filled = {column: cells[at] for column, at in self.positions.items() if cells[at]}
        entry: dict[str, Any] = {key: filled.pop(key) for key in TEXT_KEYS if key in filled}
        # Beside a number, a dash marks a column that does not apply; alone, it is missing data.
        numbers = {key: cell for key, cell in filled.items() if cell.lower() not in _NOT_APPLICABLE}
        for column, cell in (numbers or filled).items():
            unit = "%" if column in self._percentages and "%" not in cell else ""
            entry[column] = self._table.number(cell + unit, line, self.positions[column])
        return entry

    def _refuse_near_miss(self, title: str) -> None:
        """A column that looks like failure data is never passed over."""
        key = column_key(title)
        before_unit = column_key(re.split(r"[(\[/]", title)[0])
        numeric = [name for name in COLUMN_TITLES if column_of(name) not in TEXT_KEYS]
        if before_unit in numeric:
            hint = f"units are not converted, so name it {column_of(before_unit)!r} if they fit"
        elif key in ("probability", "prob"):
            hint = "name it 'q' for the probability of failure, or 'p' for that of working"
        elif near := get_close_matches(key, COLUMNS, n=1, cutoff=0.8):
            hint = f"did you mean {near[0]!r}?"
        else:
            return
        raise self._table.error(f"unknown column {quoted(title)}; {hint}", self._table.header_line)


def _likeliest_slip(strangers: dict[str, int], missing: list[str]) -> tuple[str, int]:
    near = get_close_matches(missing[0], strangers, n=1)
    name = near[0] if near else next(iter(strangers))
    return name, strangers[name]


def _name_column(table: Table) -> int:
    keys = [column_key(title) for title in table.header]
    if (position := next((keys.index(key) for key in NAME_TITLES if key in keys), None)) is None:
        if table.header[0]:
            message = f"the table needs a column 'name', but has {listed(table.header)}"
            raise table.error(message, table.header_line)
        # pandas writes its index as a first column with no title.
        return 0
    return position
