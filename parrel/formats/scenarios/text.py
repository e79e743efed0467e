"""Scenarios in CSV, TSV or Excel."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from parrel.formats.scenarios.cells import read_cells
from parrel.formats.scenarios.table import ID, Block, Layout, ScenarioTable, layout_of, out_of_range
from parrel.formats.tables import open_table
from parrel.model.model import Model

# Few enough strings to stay in cache, and enough rows to judge the file's length by.
_CELLS_AT_ONCE = 1 << 13
_CELLS_TO_JUDGE_BY = 1 << 18

Row = tuple[int, list[str]]


@contextmanager
def open_text(path: str | os.PathLike[str], model: Model) -> Iterator[ScenarioTable]:
    with open_table(path, expected=[*model.names, *model.unused, ID]) as table:
        layout = layout_of(table.header, model, lambda why: table.error(why, table.header_line))
        rows, width = iter(table), len(table.header)
        first = list(itertools.islice(rows, wanted := 1 + _CELLS_TO_JUDGE_BY // width))
        estimate = len(first)
        if len(first) == wanted:
            estimate = math.ceil(wanted / (table.share_read() or 0.01))
        every = itertools.chain(iter(first), rows)

        def blocks(size: int) -> Iterator[Block]:
            while (block := _block(table, layout, itertools.islice(every, size))) is not None:
                yield block

        yield ScenarioTable(layout, estimate, blocks, table.notes)


def _block(table: Any, layout: Layout, rows: Iterator[Row]) -> Block | None:
    parts, ids = [], []
    while some := list(itertools.islice(rows, 1 + _CELLS_AT_ONCE // len(table.header))):
        parts.append(_numbers(table, layout.columns, some))
        if layout.id_column is not None:
            ids += [cells[layout.id_column] for _, cells in some]
    if not parts:
        return None
    shape = -1, len(layout.columns)
    q, p = np.concatenate([q for q, _ in parts]).reshape(shape).T, None
    if any(own is not None for _, own in parts):
        p = np.concatenate([1 - q if own is None else own for q, own in parts]).reshape(shape).T
    return Block(q, p, None if layout.id_column is None else ids)


def _numbers(
    table: Any, columns: tuple[int, ...], rows: list[Row]
) -> tuple[np.ndarray, np.ndarray | None]:
    cells = list(itertools.chain.from_iterable(cells for _, cells in rows))
    width = len(table.header)
    for column in sorted(set(range(width)).difference(columns), reverse=True):
        del cells[column::width]
        width -= 1

    def exact(index: int) -> Fraction:
        line, column = rows[index // width][0], columns[index % width]
        if not 0 <= (q := table.number(cells[index], line, column)) <= 1:
            raise table.error(out_of_range(cells[index]), line, column)
        return q

    return read_cells(cells, exact)
