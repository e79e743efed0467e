"""Compile a CUDA source for a real architecture with NVRTC, which needs no GPU or driver."""

import ctypes
import functools
import re
from dataclasses import dataclass
from importlib import metadata

from parrel_kernels.cuda._launch import OPTIONS

ARCHITECTURES = (75, 90, 120)
"""Turing, Hopper and Blackwell."""
# What CuPy adds to the options that it is given. Flushing to zero affects only single precision.
_CUPY_OPTIONS = ("-ftz=true", "--device-as-default-execution-space")
_REPORT = re.compile(
    r"Function properties for (\w+)\s+.*?(\d+) bytes stack frame, (\d+) bytes spill stores, "
    r"(\d+) bytes spill loads\s+.*?Used (\d+) registers(?:.*?(\d+) bytes smem)?"
)


@dataclass(frozen=True)
class Usage:
    """What `ptxas -v` reports for one kernel; all but the registers in bytes."""

    registers: int
    stack: int
    spills: int
    shared: int


@functools.cache
def library():
    """NVRTC from NVIDIA's wheel for CUDA 13 or 12, or None."""
    for package in ("nvidia-cuda-nvrtc", "nvidia-cuda-nvrtc-cu12"):
        for wheel in metadata.distributions(name=package):
            paths = {file.name.partition(".so.")[0]: file.locate() for file in wheel.files}
            if "libnvrtc" in paths:
                ctypes.CDLL(str(paths["libnvrtc-builtins"]))
                return ctypes.CDLL(str(paths["libnvrtc"]))
    return None


def version():
    """Such as `13.0`."""
    major, minor = ctypes.c_int(), ctypes.c_int()
    library().nvrtcVersion(ctypes.byref(major), ctypes.byref(minor))
    return f"{major.value}.{minor.value}"


@functools.cache
def compile_for(source, architecture):
    """The usage of each kernel. An error or a warning raises `SyntaxError`."""
    nvrtc, program, size = library(), ctypes.c_void_p(), ctypes.c_size_t()
    flags = [*OPTIONS, *_CUPY_OPTIONS, f"-arch=sm_{architecture}", "--ptxas-options=-v"]
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"kernels.cu", 0, None, None)
    options = (ctypes.c_char_p * len(flags))(*(flag.encode() for flag in flags))
    failed = nvrtc.nvrtcCompileProgram(program, len(flags), options)
    nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    buffer = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetProgramLog(program, buffer)
    nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
    log = buffer.value.decode()
    if failed or "warning" in log:
        raise SyntaxError(log)
    return {
        name: Usage(int(registers), int(stack), int(stores) + int(loads), int(shared or 0))
        for name, stack, stores, loads, registers, shared in _REPORT.findall(log)
    }
