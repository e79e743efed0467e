"""A progress bar on standard error that appears only once work has taken a while."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

DELAY_SECONDS = 1.0
_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"
_wanted: ContextVar[bool] = ContextVar("progress_wanted", default=False)


@contextmanager
def show_progress(wanted: bool) -> Iterator[None]:
    """Turn bars on or off for the work done inside."""
    token = _wanted.set(wanted)
    try:
        yield
    finally:
        _wanted.reset(token)


@contextmanager
def stage(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """A stage of `total` steps (None if unknown). Call what it yields with the steps done so far.

    Stages inside it draw no bar of their own.
    """
    if not _wanted.get():
        yield lambda done: None
        return
    due = time.monotonic() + DELAY_SECONDS
    bar: Any = None

    def advance(done: int) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(done - bar.n)
        elif time.monotonic() >= due:
            from tqdm import tqdm

            layout = _LAYOUT if total else "{desc}: {n:,}"
            bar = tqdm(
                desc=label,
                total=total,
                initial=done,
                bar_format=layout,
                file=sys.stderr,
                leave=False,
            )

    try:
        with show_progress(False):
            yield advance
    finally:
        if bar is not None:
            bar.close()
