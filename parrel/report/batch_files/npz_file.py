"""Results as a NumPy archive, with an array for each column.

An archive holds one whole array after another, so the rows wait in a temporary file until all are
there. Nothing is pickled: ids are numbers or fixed-width text.
"""

from __future__ import annotations

import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from parrel.analysis.batch import Write
from parrel.formats.scenarios.table import ID
from parrel.report.batch_files.ids import id_texts

_DOUBLE = np.dtype(np.float64)


class _Chunk(NamedTuple):
    """In the temporary file: its columns one after another, then its ids."""

    place: int
    rows: int
    id_type: np.dtype | None


@contextmanager
def to_file(file: IO[bytes], columns: Sequence[str], folder: Path) -> Iterator[Write]:
    chunks: list[_Chunk] = []
    with tempfile.TemporaryFile(dir=folder if file.seekable() else None) as waiting:

        def write(ids: Any, parts: Sequence[np.ndarray]) -> None:
            labels = None if ids is None else _id_array(ids)
            id_type = None if labels is None else labels.dtype
            chunks.append(_Chunk(waiting.tell(), len(parts[0]), id_type))
            for part in parts:
                waiting.write(np.ascontiguousarray(part.T).data)
            if labels is not None:
                waiting.write(labels.tobytes())

        yield write

        def pieces(column: int) -> Iterator[np.ndarray]:
            for chunk in chunks:
                kind = _DOUBLE if column < len(columns) or not chunk.id_type else chunk.id_type
                waiting.seek(chunk.place + column * chunk.rows * _DOUBLE.itemsize)
                yield np.frombuffer(waiting.read(chunk.rows * kind.itemsize), kind)

        rows = sum(chunk.rows for chunk in chunks)
        with zipfile.ZipFile(file, "w") as archive:
            if id_types := {chunk.id_type for chunk in chunks if chunk.id_type is not None}:
                _add(archive, ID, np.result_type(*id_types), rows, pieces(len(columns)))
            for column, name in enumerate(columns):
                _add(archive, name, _DOUBLE, rows, pieces(column))


def _id_array(ids: Any) -> np.ndarray:
    if hasattr(ids, "null_count") and not ids.null_count:
        ids = ids.to_numpy(zero_copy_only=False)
    if isinstance(ids, np.ndarray) and not ids.dtype.hasobject:
        return ids
    return np.array(id_texts(ids), str)


def _add(
    archive: zipfile.ZipFile, name: str, kind: np.dtype, rows: int, pieces: Iterable[np.ndarray]
) -> None:
    header = {"descr": kind.str, "fortran_order": False, "shape": (rows,)}
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.lib.format.write_array_header_1_0(member, header)
        for piece in pieces:
            member.write(piece.astype(kind, copy=False).view(np.uint8).data)
