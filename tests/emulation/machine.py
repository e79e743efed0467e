"""The state of the emulated machine: its GPUs, their memory and streams, and what ran on them."""

import mmap
import threading
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from tests.emulation.compiler import SANITIZED

# The same as in scheduler.h.
POISON = np.uint64(0x7FF5DEADBEEFA5C3)
# Poison around each allocation shows a stray write. AddressSanitizer has margins of its own.
_MARGIN = 0 if SANITIZED else 512
_GRANULE = 512
# Larger allocations are zeros that take memory only where they are written.
_MAX_POISONED = 4 << 30
_MAP_NORESERVE = 0x4000


class EmulationError(AssertionError):
    """Something that a real GPU would do wrongly, or only by luck."""


class OutOfMemoryError(MemoryError):
    pass


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"cudaError {status}")
        self.status = status


@dataclass(frozen=True)
class Launch:
    kernel: str
    device: int
    stream: "Stream"
    blocks: int
    bytes_moved: int | None


class _PerThread(threading.local):
    def __init__(self):
        self.device = 0
        self.earlier_devices = []
        self.streams = []


@dataclass
class Machine:
    """Tests change these fields to play other machines."""

    gpus: int = 2
    capacity: int = 4 << 30
    pool_limit: int = 0
    driver_version: int = 13000
    count_traffic: bool = False
    launches: list = field(default_factory=list)
    bytes_downloaded: int = 0
    used: Counter = field(default_factory=Counter)
    """The bytes allocated on each GPU."""
    thread: _PerThread = field(default_factory=_PerThread)

    def reset(self):
        self.__init__()


MACHINE = Machine()
LOCK = threading.RLock()


def get_device_count():
    if MACHINE.driver_version < 13000:
        raise CUDARuntimeError(35)
    if not MACHINE.gpus:
        raise CUDARuntimeError(100)
    return MACHINE.gpus


def get_device():
    get_device_count()
    return MACHINE.thread.device


class Device:
    def __init__(self, device=None):
        self.id = get_device() if device is None else int(device)

    def __enter__(self):
        if not 0 <= self.id < get_device_count():
            raise CUDARuntimeError(101)
        MACHINE.thread.earlier_devices.append(MACHINE.thread.device)
        MACHINE.thread.device = self.id
        return self

    def __exit__(self, *error):
        MACHINE.thread.device = MACHINE.thread.earlier_devices.pop()

    def __eq__(self, other):
        return self.id == other.id


class Stream:
    """Work runs at once, but counts as unfinished until the stream is synchronised."""

    def __init__(self, *, non_blocking=False, null=False):
        self.device_id = get_device()
        self.non_blocking, self.null = non_blocking, null
        self.waits = 0

    def __enter__(self):
        MACHINE.thread.streams.append(self)
        return self

    def __exit__(self, *error):
        MACHINE.thread.streams.pop()

    def synchronize(self):
        self.waits += 1

    def follows(self, other):
        """Whether CUDA orders this stream's work after that of `other`."""
        blocking = not (self.non_blocking or other.non_blocking)
        return self is other or (blocking and (self.null or other.null))


_NULL_STREAM = Stream(null=True)


def get_current_stream():
    streams = [stream for stream in MACHINE.thread.streams if stream.device_id == get_device()]
    return streams[-1] if streams else _NULL_STREAM


def _new_bytes(size):
    if size > _MAX_POISONED:
        return np.frombuffer(mmap.mmap(-1, size, mmap.MAP_PRIVATE | _MAP_NORESERVE), np.uint8)
    memory, whole = np.empty(size, np.uint8), size // 8 * 8
    memory[:whole].view(np.uint64)[:] = POISON
    memory[whole:] = 0xA5
    return memory


class Allocation:
    """Poisoned bytes on the current device."""

    def __init__(self, size):
        self.device, self._account, self._charge = 0, MACHINE.used, 0
        self.device, charge = get_device(), -(-size // _GRANULE) * _GRANULE
        with LOCK:
            limit = min(MACHINE.capacity, MACHINE.pool_limit or MACHINE.capacity)
            if self._account[self.device] + charge > limit:
                raise OutOfMemoryError(f"Out of memory allocating {charge:,} bytes.")
            self._account[self.device] += charge
            self._charge = charge
        self._padded = _new_bytes(size + 3 * _MARGIN)
        self._start = _MARGIN and _MARGIN + -self._padded.ctypes.data % _MARGIN
        self.bytes = self._padded[self._start : self._start + size]
        self._margins = self._read_margins()
        self._writer = None

    def __del__(self):
        self._account[self.device] -= self._charge

    def _read_margins(self):
        end = self._start + len(self.bytes)
        return self._padded[: self._start].tobytes(), self._padded[end:].tobytes()

    def check_margins(self, kernel):
        if self._read_margins() != self._margins:
            raise EmulationError(f"{kernel} wrote outside an array")

    def use(self, *, write, any_device=False):
        """Check that the current device and stream may touch this memory now."""
        if self.device != get_device() and not any_device:
            raise EmulationError(f"an array on GPU {self.device} is used on GPU {get_device()}")
        stream = get_current_stream()
        if self._writer:
            writer, waits = self._writer
            if writer.waits == waits and not stream.follows(writer):
                raise EmulationError("an array is used while another stream may be writing it")
        if write:
            self._writer = stream, stream.waits
