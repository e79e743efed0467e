"""Strict JSON at full precision, written as it is produced."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from parrel.report.numbers import exact_integer

SCHEMA = 1

_encode = json.JSONEncoder(allow_nan=False).encode


def plain(value: Any) -> Any:
    """`value` as JSON holds it: lists and dicts, None for NaN, and "inf" for infinity."""
    if isinstance(value, np.ndarray) and value.dtype != object and np.isfinite(value).all():
        return value.tolist()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if _is_list(value) else value


def json_line(value: Any) -> str:
    """`value` on one line, in ASCII."""
    try:
        return _encode(value)
    except (TypeError, ValueError):
        pass
    # Only what the fast encoder refuses comes here: arrays, iterators, NaN and huge integers.
    if hasattr(value, "tolist"):
        return json_line(plain(value))
    if isinstance(value, Mapping):
        pairs = (f"{_encode(str(key))}: {json_line(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if _is_list(value):
        return "[" + ", ".join(map(json_line, value)) + "]"
    return exact_integer(value) if isinstance(value, int) else _encode(plain(value))


def json_pieces(document: Mapping[str, Any]) -> Iterator[str]:
    """An object with a line for each key, and for each item of a value that is an iterator."""
    before_key = "{\n"
    for key, value in document.items():
        yield f"{before_key}  {_encode(key)}: "
        before_key = ",\n"
        if not isinstance(value, Iterator):
            yield json_line(value)
            continue
        empty = True
        for item in value:
            yield ("[\n    " if empty else ",\n    ") + json_line(item)
            empty = False
        yield "[]" if empty else "\n  ]"
    yield "\n}\n"


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)
