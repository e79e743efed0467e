"""Users' names: matching them across files, and showing them in messages."""

import re
import unicodedata
from collections.abc import Collection, Hashable, Iterable
from functools import cached_property
from itertools import islice
from typing import TypeVar

_MAX_SHOWN_CHARACTERS = 120
_MAX_SHOWN_NAMES = 12

Item = TypeVar("Item", bound=Hashable)


def quoted(value: object) -> str:
    """`value` for a message: on one line, without control codes, and not too long."""
    if isinstance(value, int) and value.bit_length() > 4 * _MAX_SHOWN_CHARACTERS:
        return "a huge number"
    if isinstance(value, dict | list | tuple):
        return "a table" if isinstance(value, dict) else "a list"
    text = repr(value)
    return text if len(text) <= _MAX_SHOWN_CHARACTERS else f"{text[:_MAX_SHOWN_CHARACTERS]}…"


def listed(names: Collection[object]) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(map(quoted, islice(names, _MAX_SHOWN_NAMES)))
    rest = len(names) - _MAX_SHOWN_NAMES
    return f"{shown} and {rest} more" if rest > 0 else shown


def first_repeat(items: Iterable[Item]) -> Item | None:
    seen = set()
    for item in items:
        if item in seen:
            return item
        seen.add(item)
    return None


def look_alike_notes(what: str, names: Iterable[str]) -> list[str]:
    """A note on names that differ only in case or spacing, which may be a slip."""
    alike: dict[str, dict[str, None]] = {}
    for name in dict.fromkeys(names):
        alike.setdefault(_folded(name), {})[name] = None
    found = [name for group in alike.values() if len(group) > 1 for name in group]
    return [f"these {what} look alike but count as different: {listed(found)}"] if found else []


def column_key(title: str) -> str:
    """`Weibull shape`, `weibull.shape` and ` WEIBULL_SHAPE ` are all `weibull_shape`."""
    return re.sub(r"[\s_.\-]+", "_", _folded(title)).strip("_#")


class NameIndex:
    """Finds a name as it stands or else, if only one fits, whatever its case and spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)

    def find(self, text: str) -> str | None:
        return text if text in self._names else self._by_folded.get(_folded(text))

    @cached_property
    def _by_folded(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in self._names:
            key = _folded(name)
            found[key] = None if key in found else name
        return found


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
