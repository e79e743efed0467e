"""Results as CSV: the shortest text that gives each double back, `inf`, or nothing if undefined."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TextIO

import numpy as np
import orjson

from parrel.analysis.batch import Write
from parrel.formats.scenarios.table import ID
from parrel.report.batch_files.ids import id_texts
from parrel.report.csv_text import csv_lines
from parrel.report.description import Table
from parrel.report.text import printable

_VALUES_AT_ONCE = 1 << 14
# A negative number is no formula, so it needs no guard against spreadsheets.
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?([eE][-+]?\d+)?")
_HARMLESS = re.compile(r"[\w.]*")
# JSON has no infinity, so the largest double stands in for it while the text is made.
_STAND_IN = sys.float_info.max
_STAND_IN_TEXT = orjson.dumps(np.array([_STAND_IN]), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]


@contextmanager
def to_file(file: IO[bytes], columns: Sequence[str], folder: Path) -> Iterator[Write]:
    yield _Writer(file.write, columns, str)


@contextmanager
def to_stream(stream: TextIO, columns: Sequence[str]) -> Iterator[Write]:
    terminal = stream.isatty()
    if terminal or not hasattr(stream, "buffer"):
        shown = printable if terminal else str
        yield _Writer(lambda data: stream.write(data.decode()), columns, shown)
    else:
        # Data that goes to a file or a program is UTF-8 whatever the locale.
        stream.flush()
        yield _Writer(stream.buffer.write, columns, str)
    stream.flush()


class _Writer:
    def __init__(
        self, put: Callable[[bytes], object], columns: Sequence[str], shown: Callable[[str], str]
    ) -> None:
        self._put, self._columns, self._shown = put, columns, shown
        self._started = False

    def __call__(self, ids: Any, parts: Sequence[np.ndarray]) -> None:
        if not self._started:
            self._started = True
            self._put(self._line([*([] if ids is None else [ID]), *self._columns]) + b"\n")
        labels = None if ids is None else self._labels(id_texts(ids))
        step = 1 + _VALUES_AT_ONCE // len(self._columns)
        for start in range(0, len(parts[0]), step):
            lines = _number_lines([part[start : start + step] for part in parts])
            if labels is not None:
                lines = list(map(b",".join, zip(labels[start : start + step], lines, strict=True)))
            self._put(b"\n".join([*lines, b""]))

    def _labels(self, texts: list[str]) -> list[bytes]:
        if _HARMLESS.fullmatch("".join(texts)):
            return list(map(str.encode, texts))
        return [
            text.encode() if not text or _NEGATIVE_NUMBER.fullmatch(text) else self._line([text])
            for text in texts
        ]

    def _line(self, texts: Sequence[str]) -> bytes:
        return self._shown(next(csv_lines(Table(texts, ())))).encode(errors="backslashreplace")


def _number_lines(parts: Sequence[np.ndarray]) -> list[bytes]:
    """A JSON writer spells doubles about ten times as fast as Python does."""
    rows = np.empty((len(parts[0]), sum(part.shape[1] for part in parts)))
    np.concatenate(parts, axis=1, out=rows)
    finite = np.isfinite(rows).all()
    if not finite:
        np.clip(rows, -_STAND_IN, _STAND_IN, out=rows)
    text = orjson.dumps(rows, option=orjson.OPT_SERIALIZE_NUMPY)
    if not finite:
        text = text.replace(b"null", b"").replace(_STAND_IN_TEXT, b"inf")
    return [line[:-2] for line in text.split(b"[")[2:]]
