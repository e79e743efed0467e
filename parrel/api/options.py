"""Where and how an analysis runs: the options that every public function takes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict

from parrel.backend.dispatch import Backend, device_of
from parrel.backend.progress import show_progress
from parrel.backend.selection import select_backend
from parrel.errors import InputError, suggestion

if TYPE_CHECKING:
    from parrel.backend.cluster import Cluster

ENGINES = ("auto", "vector", "diagram")


class RunOptions(TypedDict, total=False):
    engine: str
    """`auto`, `vector` or `diagram`."""
    device: str
    """`auto`, `cpu` or `cuda`."""
    threads: int | None
    """By default, every core that the process may use."""
    memory: int | str | None
    """A budget in bytes, or such as `2GiB`; by default, most of what is free."""
    scheduler: str | None
    """The address of a Dask scheduler."""
    client: Any
    """A `distributed.Client`, in place of `scheduler`."""
    progress: bool
    """Whether long work draws a bar on standard error."""


_KEYS = frozenset(RunOptions.__annotations__)


@dataclass(frozen=True)
class Run:
    """The options of one call, with its cluster connected."""

    engine: str = "auto"
    device: str = "auto"
    threads: int | None = None
    memory: int | str | None = None
    cluster: Cluster | None = None

    def backend(self, work: int = 0, *arrays: object) -> Backend:
        """The back end for `work` operations; `auto` stays where the caller's `arrays` are."""
        device = self.device
        if device == "auto":
            device = next((held for held in map(device_of, arrays) if held != "cpu"), device)
        return select_backend(device, threads=self.threads, memory=self.memory, work=work)


@contextmanager
def running(options: RunOptions) -> Iterator[Run]:
    """Check the options, and hold the progress bar and the cluster for the work inside."""
    if not options.keys() <= _KEYS:
        unknown = min(options.keys() - _KEYS)
        raise TypeError(f"unexpected keyword argument {unknown!r}{suggestion(unknown, _KEYS)}")
    engine, device = options.get("engine", "auto"), options.get("device", "auto")
    if engine not in ENGINES:
        raise InputError(f"engine must be one of {', '.join(ENGINES)}, not {engine!r}")
    limits = options.get("threads"), options.get("memory")
    scheduler, client, progress = (options.get(key) for key in ("scheduler", "client", "progress"))
    if scheduler is None and client is None:
        with show_progress(True) if progress else nullcontext():
            yield Run(engine, device, *limits)
        return
    from parrel.backend.cluster import connect

    with show_progress(bool(progress)), connect(options.get("scheduler"), client) as cluster:
        yield Run(engine, device, *limits, cluster)


def scope_of(*arrays: object) -> AbstractContextManager[None]:
    """Where to compute with the caller's arrays, so that their device's errors are ours."""
    for device in map(device_of, arrays):
        if device != "cpu":
            return select_backend(device).active()
    return nullcontext()
