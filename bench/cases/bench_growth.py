"""The experiment of the matrix-procedures paper: all Birnbaum values, by method and by n."""

import functools
import tracemalloc

import parrel
from bench import models
from parrel import baseline
from tests.support import assert_exact

Q = 0.3
KERNELS = {"one thread": {"threads": 1}, "two threads": {"threads": 2}, "GPU": {"device": "cuda"}}


def cases(sizes, gpu):
    methods = ["analytic", "matrix", "bools", *(name for name in KERNELS if gpu or name != "GPU")]
    reach = {method: sizes.growth.get(method, sizes.growth["kernels"]) for method in methods}
    return {"point": [(method, n) for method in methods for n in reach[method]]}


def prepared(method, n):
    """The job, with the formula, the bools or the words that it starts from already made."""
    system = models.weighted_vote(n)
    if method == "analytic":
        return functools.partial(baseline.analytic_birnbaum, system, Q)
    if method in KERNELS:
        options = {"device": "cpu", "engine": "vector", "measures": "birnbaum"} | KERNELS[method]
        vector = system.truth_vector(options["device"])
        return lambda: parrel.analyze(vector, Q, **options)["birnbaum"]
    function = baseline.matrix_birnbaum if method == "matrix" else baseline.bool_birnbaum
    return functools.partial(function, system.truth_vector().to_bits(), Q)


def bench_growth(timed, ledger, point):
    method, n = point
    name = f"growth/{method}/{n}"
    prepared(method, 4)()
    assert_exact(timed(name, prepared(method, n)), models.vote_answers(n, Q)[1])
    # Tracing slows pure Python several times over, so a long analytic run gets no figure.
    if method != "GPU" and (method != "analytic" or ledger.get(name) < 2):
        tracemalloc.start()
        try:
            job = prepared(method, n)
            tracemalloc.reset_peak()
            job()
            ledger.note(name, peak=tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
