"""From the user's `device`, `threads` and `memory` to a `Backend`."""

from numbers import Integral

from parrel.backend.cuda import CudaBackend
from parrel.backend.cuda_driver import current_gpu
from parrel.backend.dispatch import Backend
from parrel.backend.memory import parse_size
from parrel.backend.threads import MAX_THREADS, usable_cores
from parrel.errors import InputError

DEVICES = ("auto", "cpu", "cuda")


def select_backend(
    device: str = "auto",
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    work: int = 0,
) -> Backend:
    """The back end for a job of about `work` word or node operations, which `auto` goes by."""
    if device not in DEVICES:
        raise InputError(f"device must be one of {', '.join(DEVICES)}, not {device!r}")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MAX_THREADS):
        raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    cpu = Backend(threads or usable_cores(), None if memory is None else parse_size(memory))
    if device == "cuda":
        return CudaBackend(cpu.threads, cpu.memory, current_gpu())
    return cpu
