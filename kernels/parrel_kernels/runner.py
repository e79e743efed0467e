"""How a kernel hands its chunks to whoever owns the threads."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

Array: TypeAlias = Any
"""A NumPy array in `cpu/` and `host/`, a CuPy array in `cuda/`."""


class Runner(Protocol):
    """Runs chunks of work, with progress and Ctrl-C between them.

    A kernel cuts its work into chunks that depend on the problem alone, never on `workers`, and
    adds their partial sums in chunk order. That keeps results the same for any thread count.
    """

    @property
    def workers(self) -> int:
        """How many chunks may run at once, and so how many scratch buffers a kernel needs."""

    def __call__(self, task: Callable[[int, int], object], chunks: int) -> None:
        """Call `task(chunk, worker)` once for each chunk, in any order."""
