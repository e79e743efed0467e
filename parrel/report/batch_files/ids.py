"""The ids of scenarios come as a list of strings, a NumPy array or an Arrow array."""

from typing import Any

import numpy as np


def id_texts(ids: Any) -> list[str]:
    """A missing id is empty."""
    if isinstance(ids, list):
        return ids
    if not isinstance(ids, np.ndarray):
        values = ids.to_pylist()
    else:
        values = (ids.astype(str) if ids.dtype.kind == "M" else ids).tolist()
    return [_text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(value)
