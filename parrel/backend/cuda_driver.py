"""Reaching a GPU through CuPy, with a message of its own for each way that can fail."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from parrel.errors import DeviceError, LimitError, MissingExtraError, ParrelError

_INSTALL = (
    "pip install 'parrel[cuda13]', or 'parrel[cuda12]' if nvidia-smi shows CUDA 12 or the card "
    "is older than Turing (in a clone: pip install '.[cuda13]')"
)
_OTHER_WAY = "or use the cpu device"
# Values of cudaError_t.
_OUT_OF_MEMORY, _INSUFFICIENT_DRIVER, _NO_DEVICE = 2, 35, 100
_CUDA_ERRORS = ("CUDARuntimeError", "CUDADriverError", "CompileException", "NVRTCError")


def _gist(error: BaseException) -> str:
    """The first line that says anything; CuPy frames its longer messages in rules."""
    lines = (line.strip(" =") for line in str(error).splitlines())
    return next(filter(None, lines), type(error).__name__).rstrip(".")


def import_cupy() -> Any:
    """The CuPy module."""
    try:
        import cupy
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            message = f"the cuda device needs CuPy; install it with: {_INSTALL}"
            raise MissingExtraError(message) from error
        raise DeviceError(
            f"CuPy is installed but does not load ({_gist(error.__cause__ or error)}); "
            f"reinstall it with: {_INSTALL}"
        ) from error
    return cupy


def _version(number: int) -> str:
    return f"{number // 1000}.{number % 1000 // 10}"


def count_gpus() -> int:
    """The number of visible GPUs. None at all is an error that says why."""
    runtime = import_cupy().cuda.runtime
    try:
        return int(runtime.getDeviceCount())
    except runtime.CUDARuntimeError as error:
        if error.status == _NO_DEVICE:
            cause = "the NVIDIA driver shows no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES"
        elif error.status != _INSUFFICIENT_DRIVER:
            cause = f"CUDA does not start ({_gist(error)}); check nvidia-smi"
        elif driver := runtime.driverGetVersion():
            cause = (
                f"the NVIDIA driver supports CUDA {_version(driver)}, but CuPy was built for "
                f"{_version(runtime.runtimeGetVersion())}; update the driver, install the extra "
                "that matches it (cuda12 or cuda13)"
            )
        else:
            cause = "no NVIDIA driver was found; install one (in Docker, run with --gpus all)"
        raise DeviceError(f"{cause}, {_OTHER_WAY}") from error


def current_gpu() -> int:
    """The number of the GPU that the calling thread has made current."""
    count_gpus()
    with translated_errors(0):
        return int(import_cupy().cuda.runtime.getDevice())


def _translation(error: Exception, index: int) -> ParrelError | None:
    kind = type(error).__name__
    if kind == "OutOfMemoryError" or (
        kind in _CUDA_ERRORS and getattr(error, "status", None) == _OUT_OF_MEMORY
    ):
        return LimitError(
            f"GPU {index} ran out of memory ({_gist(error)}); free some, set a lower memory "
            f"budget, {_OTHER_WAY}"
        )
    if kind in _CUDA_ERRORS:
        return DeviceError(
            f"CUDA failed on GPU {index} ({_gist(error)}); check that the driver and the extra "
            f"(cuda12 or cuda13) suit the card, {_OTHER_WAY}"
        )
    # CuPy looks for the compiler and its headers only when it first compiles.
    if kind == "DynamicLibNotFoundError" or "Failed to find CUDA headers" in str(error):
        return MissingExtraError(
            f"CuPy cannot find NVRTC or the CUDA headers; install them with: {_INSTALL}"
        )
    return None


@contextmanager
def translated_errors(index: int) -> Iterator[None]:
    """Raise what CuPy reports about GPU `index` as a `ParrelError`."""
    try:
        yield
    except Exception as error:
        if translation := _translation(error, index):
            raise translation from error
        raise
