"""The trial that a GPU must pass before `auto` gives it a job: each kernel, against the CPU."""

import functools
import warnings
from collections.abc import Iterator

import numpy as np

from parrel.backend.cuda import CudaBackend, current_backend
from parrel.backend.dispatch import Backend, to_host
from parrel.errors import ParrelError
from parrel_kernels.program import Program
from parrel_kernels.runner import Array

# Enough variables for several blocks of threads, and for every kernel's later passes.
_N = 21


def _answers(backend: Backend) -> Iterator[tuple[str, Array]]:
    kernels, run = backend.kernels, backend.runner("Checking the GPU")
    random = np.random.default_rng(0)
    # The parity of all the variables, where the first and the ninth are 0.
    steps = [[2 * (1 + i), 2 * (_N + i) + 1, 2 * (_N + i)] for i in range(_N - 1)]
    steps += [[2 * 1, 0, 4 * _N - 2], [2 * 9, 0, 4 * _N]]
    words = backend.to_device(np.zeros(1 << (_N - 6), np.uint64))
    kernels.build.fill(words, np.array(steps, np.int32), 4 * _N + 2, _N, _N, 0, run)
    yield "build", words
    for fixed in (1 << 2, 1 << 12, 1 << 17 | 0b101):
        yield "gather", kernels.gather.gather(words, _N, fixed, fixed, 0, 0b0100, run)
    yield "gather", kernels.gather.dual(words, _N, run)
    yield "counts", kernels.counts.count(words, _N, run)
    yield "counts", kernels.counts.count_by_component(words, _N, run)[1]
    yield "counts", kernels.counts.count_by_offset(words, _N, [1] * _N, run)
    q = random.random((2, _N))
    yield "probability", kernels.probability.conditional(words, _N, 0, 1 - q, q, run)[1]
    tops = backend.to_device(np.zeros(len(words), np.uint64))
    kernels.maximal.maximal(tops, words, _N, 1, 0, run)
    yield "maximal", tops
    yield "maximal", kernels.maximal.is_monotone(words, _N, run)
    kernels.closure.close_downward(tops, _N, run)
    yield "closure", tops
    yield "distinct", kernels.distinct.distinct_rows(words, 4, run)[1]
    products = np.array([[6, 2, 4, 3, 5], [7, 6, 6, 2, 1]], np.int32)
    program, q = Program(products, 8, np.array([7, 6], np.int32)), random.random((300, 2))
    yield "scenarios", kernels.scenarios.evaluate(program, backend.to_device(q), None, run)


def _agree(first: np.ndarray, second: np.ndarray) -> bool:
    if first.shape == second.shape and first.dtype.kind == "f":
        return np.allclose(first, second, rtol=1e-12, atol=0)
    return np.array_equal(first, second)


@functools.cache
def fault_of(index: int) -> str | None:
    """Why GPU `index` cannot be trusted, or None if it gives the CPU's answers."""
    try:
        pairs = zip(_answers(CudaBackend(index=index)), _answers(Backend()), strict=True)
        for (kernel, found), (_, expected) in pairs:
            if not _agree(to_host(found), to_host(expected)):
                return f"GPU {index} failed its self-check: `{kernel}` differs from the CPU's"
    except ParrelError as error:
        return str(error)
    except Exception as error:  # Whatever stops the GPU, the CPU can still do the job.
        return f"GPU {index} failed its self-check: {error!r}"
    return None


def checked_gpu(cpu: Backend) -> Backend | None:
    """The current GPU, if there is one that works. One that is there but fails is warned of."""
    try:
        gpu = current_backend(cpu)
    except ParrelError:
        return None
    if fault := fault_of(gpu.index):
        warnings.warn(f"staying on the CPU: {fault}", RuntimeWarning, stacklevel=2)
        return None
    return gpu
