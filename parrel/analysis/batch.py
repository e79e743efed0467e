"""A table of scenarios in, a table of results out."""

from __future__ import annotations

from dataclasses import dataclass

from parrel.analysis.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Batch(Result):
    """What was written; the numbers themselves are in the file."""

    scenarios: int
    columns: tuple[str, ...]
    output: str | None
    """The file, or None for a stream."""
