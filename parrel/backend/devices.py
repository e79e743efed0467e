"""What can run here, and why not."""

import platform
from dataclasses import dataclass

from parrel.backend.cuda import CudaBackend
from parrel.backend.cuda_driver import count_gpus
from parrel.backend.memory import free_host_memory
from parrel.backend.self_check import fault_of
from parrel.backend.threads import usable_cores
from parrel.errors import ParrelError

# LLVM's names of vector instruction sets, widest first.
_SIMD = {"avx512f": "AVX-512", "avx2": "AVX2", "avx": "AVX", "neon": "NEON", "sse2": "SSE2"}


@dataclass(frozen=True)
class DeviceStatus:
    """The CPU or one GPU."""

    device: str
    """`cpu` or `cuda`."""
    available: bool
    name: str | None
    memory: int | None
    """Bytes free now."""
    detail: str
    """What the device offers or, if it is not available, why not and what to do."""


def _describe_cpu() -> DeviceStatus:
    from llvmlite import binding

    features = binding.get_host_cpu_features()
    simd = next((name for key, name in _SIMD.items() if features.get(key)), "no known SIMD")
    name = f"{platform.machine()} {binding.get_host_cpu_name()}"
    threads = usable_cores()
    detail = f"{threads} thread{'s' * (threads > 1)}, {simd}"
    return DeviceStatus("cpu", True, name, free_host_memory(), detail)


def _describe_gpu(index: int) -> DeviceStatus:
    backend, name = CudaBackend(index=index), None
    try:
        with backend.active():
            card = backend.xp.cuda.runtime.getDeviceProperties(index)
        name = card["name"].decode()
        if fault := fault_of(index):
            return DeviceStatus("cuda", False, name, None, fault)
        capability = f"{card['major']}.{card['minor']}"
        detail = f"GPU {index}, compute capability {capability}, self-check passed"
        return DeviceStatus("cuda", True, name, backend.free_memory(), detail)
    except ParrelError as error:
        return DeviceStatus("cuda", False, name, None, str(error))


def describe_devices() -> tuple[DeviceStatus, ...]:
    """The CPU, then each GPU, or one entry that says why there is none."""
    try:
        gpus = [_describe_gpu(index) for index in range(count_gpus())]
    except ParrelError as error:
        gpus = [DeviceStatus("cuda", False, None, None, str(error))]
    return (_describe_cpu(), *gpus)
