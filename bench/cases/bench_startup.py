"""Whole processes: the first run, a warm one, and kernels compiled for AVX2 alone."""

import platform
import subprocess
import sys

import pytest

from bench import models
from bench.machine import PARREL, run_process
from tests.support import ROOT, assert_exact

SMALL = [*PARREL, "analyze", str(ROOT / "examples" / "service.toml")]
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+popcnt,+lzcnt,+sse4.2",
}
SWEEP = """
import sys, timeit, parrel
from bench import models
vector = models.weighted_vote(int(sys.argv[1])).truth_vector()
job = lambda: parrel.analyze(vector, 0.3, measures="structural,birnbaum", device="cpu")
print(job().unavailability, min(timeit.repeat(job, number=1, repeat=5)))
"""


@pytest.mark.parametrize("what", ["numba", "parrel"])
def bench_warm_start(timed, what):
    command = SMALL if what == "parrel" else [sys.executable, "-c", "import numba"]
    subprocess.run(command, check=True, capture_output=True)
    timed(f"start/{what}", lambda: subprocess.run(command, check=True, capture_output=True))


@pytest.mark.parametrize("engine", ["auto", "vector"])
def bench_first_run(sizes, ledger, tmp_path, engine):
    if not sizes.first_run:
        pytest.skip("it compiles every kernel anew")
    done = run_process([*SMALL, "--engine", engine], NUMBA_CACHE_DIR=str(tmp_path))
    assert "compiling" in done.errors
    ledger.note(f"start/first {engine}", seconds=done.seconds)


@pytest.mark.parametrize("code", ["native", "AVX2"])
def bench_instruction_set(sizes, ledger, code):
    if code == "AVX2" and not (sizes.first_run and platform.machine() in ("x86_64", "AMD64")):
        pytest.skip("it compiles every kernel anew, for x86")
    environment = AVX2 if code == "AVX2" else {}
    done = run_process([sys.executable, "-c", SWEEP, sizes.vector], **environment)
    unavailability, seconds = map(float, done.output.split())
    assert_exact(unavailability, models.vote_answers(sizes.vector, 0.3)[0])
    ledger.note(f"code/{code}", seconds=seconds)
