"""Compile a CUDA source for a real architecture with NVRTC, which needs no GPU or driver."""

import ctypes
import functools
import re
import sys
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


def version():
    """That of NVIDIA's Linux wheel of NVRTC for CUDA 13 or 12, or None without one."""
    return _wheel().version if sys.platform == "linux" and _wheel() else None


@functools.cache
def _wheel():
    names = "nvidia-cuda-nvrtc", "nvidia-cuda-nvrtc-cu12"
    return next((wheel for name in names for wheel in metadata.distributions(name=name)), None)


@functools.cache
def _library():
    paths = {file.name.partition(".so.")[0]: file.locate() for file in _wheel().files}
    ctypes.CDLL(str(paths["libnvrtc-builtins"]))
    return ctypes.CDLL(str(paths["libnvrtc"]))


@functools.cache
def compile_for(source, architecture):
    """The usage of each kernel. An error or a warning raises `SyntaxError`."""
    nvrtc, program, size = _library(), ctypes.c_void_p(), ctypes.c_size_t()
    flags = [*OPTIONS, *_CUPY_OPTIONS, f"-arch=sm_{architecture}", "--ptxas-options=-v"]
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"kernels.cu", 0, None, None)
    options = (ctypes.c_char_p * len(flags))(*(flag.encode() for flag in flags))
    failed = nvrtc.nvrtcCompileProgram(program, len(flags), options)
    nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    buffer = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetProgramLog(program, buffer)
    nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
    log = buffer.value.decode()
    if failed or "warning #" in log:
        raise SyntaxError(log)
    return {
        name: Usage(int(registers), int(stack), int(stores) + int(loads), int(shared or 0))
        for name, stack, stores, loads, registers, shared in _REPORT.findall(log)
    }
