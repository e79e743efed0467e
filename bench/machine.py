"""What a run was made on, and the time and memory of other processes."""

import dataclasses
import datetime
import os
import platform
import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import parrel
from bench.sizes import Sizes

PARREL = [sys.executable, "-m", "parrel"]
_PACKAGES = ("numpy", "numba", "repyability", "relibmss", "graphillion", "distributed")
# A child starts with the peak memory of the process that forked it, so a small one must do that.
_WATCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)[1:]
seconds = time.perf_counter() - start
print(os.waitstatus_to_exitcode(status), seconds, usage.ru_maxrss, file=sys.stderr)
"""


class Finished(NamedTuple):
    status: int
    seconds: float
    peak: int
    """Bytes of resident memory."""
    output: str
    errors: str


def run_process(command: list[Any], *, check: bool = True, **environment: str) -> Finished:
    words = [sys.executable, "-S", "-c", _WATCHER, *map(str, command)]
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | environment)
    errors, _, last = done.stderr.rstrip().rpartition("\n")
    status, seconds, peak = last.split()
    assert not check or status == "0", errors
    unit = 1 if sys.platform == "darwin" else 1024
    return Finished(int(status), float(seconds), int(peak) * unit, done.stdout, errors)


def describe_machine(sizes: Sizes) -> dict[str, Any]:
    versions = {"parrel": parrel.__version__, "Python": platform.python_version()}
    for package in _PACKAGES:
        found = next(iter(metadata.distributions(name=package)), None)
        versions[package] = found.version if found else "missing"
    versions["SCRAM"] = "missing"
    if shutil.which("scram"):
        versions["SCRAM"] = run_process(["scram", "--version"]).output.split()[1]
    cpu, *gpus = parrel.devices()
    return {
        "date": datetime.date.today().isoformat(),
        "cpu": f"{_processor() or cpu.name} ({cpu.name}), {cpu.detail}",
        "gpu": next((gpu.name for gpu in gpus if gpu.available), None),
        "memory": psutil.virtual_memory().total,
        "system": platform.system(),
        "versions": versions,
        "sizes": dataclasses.asdict(dataclasses.replace(sizes, growth={})),
    }


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    return named[1] if named else platform.processor()
