"""Results as Parquet. Computed doubles do not compress, so they are stored as they are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from parrel.analysis.batch import Write
from parrel.backend.extras import import_extra
from parrel.formats.scenarios.table import ID
from parrel.report.batch_files.ids import id_texts

parquet = import_extra("pyarrow.parquet", "tables", "writing Parquet")
arrow = import_extra("pyarrow", "tables", "writing Parquet")

# Each row group adds to a footer that stays in memory, so the groups must not be small.
_ROW_GROUP_BYTES = 1 << 26


@contextmanager
def to_file(file: IO[bytes], columns: Sequence[str], folder: Path) -> Iterator[Write]:
    writer = _Writer(file, columns)
    try:
        yield writer
        writer.flush()
    except BaseException:
        with suppress(OSError):
            writer.close()
        raise
    writer.close()


class _Writer:
    def __init__(self, file: IO[bytes], columns: Sequence[str]) -> None:
        self._file, self._columns = file, columns
        self._writer: Any = None
        self._batches: list[Any] = []
        self._bytes = 0

    def __call__(self, ids: Any, parts: Sequence[np.ndarray]) -> None:
        arrays = [] if ids is None else [_id_array(ids)]
        if self._writer is None:
            fields = [arrow.field(ID, array.type) for array in arrays]
            fields += [arrow.field(name, arrow.float64(), nullable=False) for name in self._columns]
            self._writer = parquet.ParquetWriter(
                self._file,
                arrow.schema(fields),
                compression="none",
                use_dictionary=False,
                write_statistics=[ID, self._columns[0]],
                write_batch_size=1 << 14,
            )
        for part in parts:
            for column in np.ascontiguousarray(part.T):
                buffers = [None, arrow.py_buffer(column)]
                arrays.append(arrow.Array.from_buffers(arrow.float64(), len(column), buffers))
        self._batches.append(arrow.RecordBatch.from_arrays(arrays, schema=self._writer.schema))
        self._bytes += sum(part.nbytes for part in parts)
        if self._bytes >= _ROW_GROUP_BYTES:
            self.flush()

    def flush(self) -> None:
        if self._batches:
            table = arrow.Table.from_batches(self._batches)
            self._writer.write_table(table, row_group_size=len(table))
        self._batches, self._bytes = [], 0

    def close(self) -> None:
        if self._writer is not None:
            self._writer.close()


def _id_array(ids: Any) -> Any:
    if isinstance(ids, list) or (isinstance(ids, np.ndarray) and ids.dtype.kind not in "fiub"):
        return arrow.array(id_texts(ids), arrow.string())
    if isinstance(ids, np.ndarray):
        return arrow.array(ids.astype(ids.dtype.newbyteorder("=")))
    return ids
