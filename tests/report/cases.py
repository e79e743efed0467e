"""Results of every kind, and names that try to be something else than text."""

import functools
import io

import parrel
from parrel.report.output import write_result
from tests.support import ROOT

HOSTILE_NAMES = (
    "<script>window.ran=1</script>",
    '"><img src=x onerror="window.ran=1">',
    "</text></svg><svg onload=window.ran=1>",
    "=1+cmd|'/c calc'!A0",
    "\x1b[31mred\x07\u202e",
    "$\\frac{$ & _x",
    '泵, "二";\n号',
    "long " * 40 + "name",
)


@functools.cache
def example(name):
    (path,) = (ROOT / "examples").glob(f"{name}.*")
    return parrel.load(path)


def hostile_system(names=HOSTILE_NAMES):
    data = {
        name: {"rate": 1e-4 * (i + 1), "error_factor": 3, "type": names[i % 2], "label": name}
        for i, name in enumerate(names)
    }
    return parrel.System.k_out_of_n(len(names) - 1, len(names), names=names).with_components(data)


ANALYSES = {
    "analyze": lambda system: parrel.analyze(system, time=100, measures="all"),
    "scenarios": lambda system: parrel.analyze(system, q=[[0.1] * system.n, [0.0] * system.n]),
    "cutsets": lambda system: parrel.cutsets(system, time=100),
    "counts": lambda system: parrel.cutsets(system, count=True),
    "implicants": lambda system: parrel.cutsets(system, prime_implicants=True),
    "derivative": lambda system: parrel.derivative(system, {0: (1, 0)}, states=True),
    "signature": lambda system: parrel.signature(system, q=0.1),
    "significance": lambda system: parrel.significance(system, time=100),
    "orthogonalize": lambda system: parrel.orthogonalize(system, time=100),
    "curves": lambda system: parrel.curves(system, times=[0, 50, 100]),
    "uncertainty": lambda system: parrel.uncertainty(system, time=100, samples=200, seed=1),
}


@functools.cache
def hostile_result(kind):
    return ANALYSES[kind](hostile_system())


def written(result, format, **options):
    stream = io.StringIO()
    write_result(result, stream, format, **options)
    return stream.getvalue()
