"""How long each method takes on one system."""

from dataclasses import dataclass

from parrel.analysis.result import Result


@dataclass(frozen=True)
class Timing:
    method: str
    seconds: float | None
    """Per scenario; None if the method was not run."""
    difference: float | None
    """The largest relative difference of its Birnbaum values from those that `analyze` gives."""
    remark: str = ""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Timings(Result):
    timings: tuple[Timing, ...]
