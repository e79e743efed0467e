"""From the user's `device`, `threads` and `memory` to a `Backend`."""

import functools
from numbers import Integral

from parrel.backend.dispatch import Backend
from parrel.backend.memory import parse_size
from parrel.backend.threads import MAX_THREADS, usable_cores
from parrel.errors import InputError, suggestion

DEVICES = ("auto", "cpu", "cuda")
GPU_WORK = 1 << 32
"""The operations per CPU thread from which `auto` tries a GPU: what starting CUDA is worth."""

_cpu = functools.lru_cache(maxsize=64)(Backend)


def select_backend(
    device: str = "auto",
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    work: int = 0,
) -> Backend:
    """The back end for a job of about `work` word or node operations, which `auto` goes by."""
    if device not in DEVICES:
        raise InputError(
            f"device must be one of {', '.join(DEVICES)}, not {device!r}"
            + suggestion(str(device), DEVICES)
        )
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MAX_THREADS):
        raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    cpu = _cpu(int(threads or usable_cores()), None if memory is None else parse_size(memory))
    if device == "cuda":
        from parrel.backend.cuda import current_backend

        return current_backend(cpu)
    if device == "auto" and work >= GPU_WORK * cpu.threads:
        from parrel.backend.self_check import checked_gpu

        return checked_gpu(cpu) or cpu
    return cpu
