"""Scenarios in NumPy's files, read a piece at a time and never unpickled.

An array of shape (scenarios, n) has the components in the model's order. The fields of a structured
array, and the one-dimensional arrays of an archive, are matched by name.
"""

from __future__ import annotations

import math
import os
import shutil
import tempfile
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, TypeAlias

import numpy as np

from parrel.errors import InputError
from parrel.formats.scenarios.table import Block, Layout, ScenarioTable, check_range, layout_of
from parrel.model.model import Model

Path: TypeAlias = str | os.PathLike[str]
Reader: TypeAlias = Callable[[int, int], Sequence[np.ndarray]]
"""From a first row and a count to those rows of every column."""

_MAX_HEADER_BYTES = 1 << 20
_MAX_ITEM_BYTES = 1 << 20
_DAMAGE = (
    OSError,
    ValueError,
    EOFError,
    RuntimeError,
    SyntaxError,
    TypeError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


class _Array:
    """One `.npy` stream."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        version = np.lib.format.read_magic(file)
        read = getattr(np.lib.format, f"read_array_header_{min(version[0], 2)}_0", None)
        if read is None or version[0] > 3:
            raise ValueError(f"its format has the unknown version {version[0]}")
        self.shape, self.by_columns, self.dtype = read(file, max_header_size=_MAX_HEADER_BYTES)
        # Version 3 differs from 2 only in that its names are UTF-8.
        self.fields = [
            name.encode("latin-1").decode() if version[0] == 3 else name
            for name in self.dtype.names or ()
        ]
        if self.dtype.hasobject:
            raise ValueError("it holds Python objects; save numbers, and ids with astype(str)")
        if not 0 < self.dtype.itemsize <= _MAX_ITEM_BYTES or min(self.shape, default=0) < 0:
            raise ValueError("its header is damaged")
        self.file, self._start = file, file.tell()
        if self._start + math.prod(self.shape) * self.dtype.itemsize > size:
            raise ValueError("it is cut short")

    def items(self, first: int, count: int) -> np.ndarray:
        if self.file.tell() != (place := self._start + first * self.dtype.itemsize):
            self.file.seek(place)
        return np.frombuffer(self.file.read(count * self.dtype.itemsize), self.dtype, count)

    def columns(self, first: int, count: int) -> Sequence[np.ndarray]:
        if self.fields:
            records = self.items(first, count)
            return [records[name] for name in self.dtype.names]
        rows, width = self.shape
        if self.by_columns:
            return [self.items(column * rows + first, count) for column in range(width)]
        return list(self.items(first * width, count * width).reshape(count, width).T)


@contextmanager
def open_arrays(path: Path, model: Model) -> Iterator[ScenarioTable]:
    with ExitStack() as files:
        with _reading(path):
            header, rows, read = _columns(_arrays(path, files), model)
        layout = layout_of(header, model, lambda why: InputError(why, path=path))

        def blocks(size: int) -> Iterator[Block]:
            for start in range(0, rows, size):
                with _reading(path):
                    columns = read(start, min(size, rows - start))
                yield _block(columns, header, layout, start, path)

        yield ScenarioTable(layout, rows, blocks)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"cannot be read as NumPy scenarios: {error}", path=path) from error


def _arrays(path: Path, files: ExitStack) -> dict[str, _Array]:
    file = files.enter_context(open(path, "rb"))  # noqa: SIM115
    if not file.peek(2).startswith(b"PK"):
        return {"": _Array(file, os.path.getsize(path))}
    archive = files.enter_context(zipfile.ZipFile(file))
    arrays: dict[str, _Array] = {}
    for member in archive.infolist():
        array = _Array(files.enter_context(archive.open(member)), member.file_size)
        if array.by_columns:
            # Reading rows jumps between columns, and an archive can only be read forwards.
            copy = files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            array.file.seek(0)
            shutil.copyfileobj(array.file, copy)
            copy.seek(0)
            array = _Array(copy, member.file_size)
        if arrays.setdefault(name := member.filename.removesuffix(".npy"), array) is not array:
            raise ValueError(f"it holds two arrays named {name!r}")
    return arrays


def _columns(arrays: dict[str, _Array], model: Model) -> tuple[list[str], int, Reader]:
    """The headings, the number of rows, and how to read them."""
    header: list[str] = []
    for name, array in arrays.items():
        if array.fields and len(array.shape) == 1:
            header += array.fields
        elif len(array.shape) == 1 and name:
            header.append(name)
        elif array.fields or array.shape[1:] != (model.n,):
            raise ValueError(
                f"an array must have the shape (scenarios, {model.n}) or be a named column, "
                f"but {repr(name) if name else 'this one'} has the shape {array.shape}"
            )
        elif name == "p":
            raise ValueError("the array 'p' must hold probabilities of failure, and be named q")
        else:
            header += model.names
    lengths = {array.shape[0] for array in arrays.values()}
    if len(lengths) > 1:
        raise ValueError(f"its arrays differ in length, from {min(lengths)} to {max(lengths)}")

    def read(first: int, count: int) -> list[np.ndarray]:
        columns: list[np.ndarray] = []
        for array in arrays.values():
            single = len(array.shape) == 1 and not array.fields
            columns += [array.items(first, count)] if single else array.columns(first, count)
        return columns

    return header, max(lengths, default=0), read


def _block(
    columns: Sequence[np.ndarray], header: list[str], layout: Layout, start: int, path: Path
) -> Block:
    for index in layout.columns:
        if columns[index].dtype.kind not in "fiu" or columns[index].ndim > 1:
            raise InputError(
                f"column {header[index]!r} holds {columns[index].dtype.name}, not a number per row",
                path=path,
            )
    q = np.array([columns[index] for index in layout.columns], float)
    check_range(q, [header[index] for index in layout.columns], start, path)
    ids = None if layout.id_column is None else columns[layout.id_column]
    if ids is not None and (ids.ndim > 1 or ids.dtype.kind not in "fiuUSMb"):
        raise InputError("the ids must be numbers, text or dates, one per row", path=path)
    return Block(q, None, ids)
