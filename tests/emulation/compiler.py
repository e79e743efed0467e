"""Compile a CUDA source with g++ against `device.h`, keeping the result by its content."""

import ctypes
import functools
import hashlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

from parrel_kernels.cuda._launch import source as read_source

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
CACHE = ROOT / "build" / "emulation"
SOURCES = sorted(path.name for path in (ROOT / "kernels/parrel_kernels/cuda").glob("*.cu"))
SANITIZED = hasattr(ctypes.CDLL(None), "__asan_init") if os.name == "posix" else False
"""Whether this process runs with AddressSanitizer preloaded; kernels are then built for it."""

KERNEL = re.compile(r'extern "C" __global__ void (?:__launch_bounds__\((\w+)[^)]*\)\s+)?(\w+)\(')
_DYNAMIC_SHARED = re.compile(r"extern __shared__ (?:__align__\(16\) )?(\w+) (\w+)\[\];")
_STATIC_SHARED = re.compile(r"__shared__ (\w+ (\w+)(?:\[[^;,]*\])?);")
_FLAGS = (
    *("-std=c++17", "-O2", "-march=native", "-ffp-contract=off", "-fno-strict-aliasing"),
    *("-shared", "-fPIC", "-fvisibility=hidden", "-fno-exceptions", "-fcf-protection=none"),
)
_SANITIZER_FLAGS = ("-O1", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
_COUNTING_FLAGS = (
    *("-DCOUNT_TRAFFIC", "-fsanitize=kernel-address", "-Wl,-Bsymbolic"),
    "--param=asan-instrumentation-with-call-threshold=0",
)


def _for_host(source):
    """The source with its shared variables known to the scheduler, and its kernels exported."""
    exports = [f"EXPORT_KERNEL({name}, {bound or 1024})" for bound, name in KERNEL.findall(source)]
    source = _DYNAMIC_SHARED.sub(r"\1* const \2 = (\1*)emulation::dynamic_shared;", source)
    source = _STATIC_SHARED.sub(r"static \1; DECLARE_SHARED(\2)", source)
    return "\n".join(['#include "device.h"', "#line 1", source, *exports])


@functools.cache
def _toolchain():
    """What a build depends on besides its source: the compiler, the processor and the headers."""
    probe = ["g++", "-march=native", "-E", "-dM", "-x", "c++", os.devnull]
    macros = sorted(subprocess.check_output(probe, text=True).splitlines())
    return macros, [header.read_text() for header in sorted(HERE.glob("*.h"))]


@functools.cache
def load(source, counting=False):
    """The shared library that plays `source`."""
    flags = _FLAGS + (_COUNTING_FLAGS if counting else _SANITIZER_FLAGS if SANITIZED else ())
    text = _for_host(source)
    digest = hashlib.sha256(repr((text, flags, _toolchain())).encode()).hexdigest()
    library = CACHE / f"{digest[:24]}.so"
    if not library.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            built = Path(folder, "kernels.so")
            command = ["g++", *flags, f"-I{HERE}", "-x", "c++", "-", "-o", built]
            environment = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
            done = subprocess.run(
                command, input=text, text=True, capture_output=True, env=environment
            )
            if done.returncode:
                raise SyntaxError(done.stderr)
            built.replace(library)
    return ctypes.CDLL(str(library))


def kernel_names():
    """Every kernel of the project."""
    return {kernel for name in SOURCES for _, kernel in KERNEL.findall(read_source(name))}


def sanitizer_environment():
    """The variables that start a Python process with AddressSanitizer."""
    # The sanitizer must find the C++ library at the start, or LLVM's exceptions end the process.
    libraries = (
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    )
    # Python frees little at its exit, and the fibres' stacks are not the sanitizer's to replace.
    options = "detect_leaks=0:detect_stack_use_after_return=0"
    options += ":malloc_context_size=0:quarantine_size_mb=16"
    return {"LD_PRELOAD": ":".join(libraries), "ASAN_OPTIONS": options}
