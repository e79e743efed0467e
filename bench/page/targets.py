"""The project's targets, each beside the figure that the run reached."""

import statistics
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bench.ledger import Ledger
from bench.page.cells import MISSING, lead, markdown, quotient, rounded
from bench.page.tables import PEERS

MB, GIB = 1e6, 1 << 30


class Target(NamedTuple):
    work: str
    reached: float | None
    bound: float | None
    unit: str
    at_least: bool = False


def table(ledger: Ledger) -> str:
    groups = (_against_peers, _on_vectors, _at_scale, _of_processes)
    rows = [_row(target) for group in groups for target in group(ledger)]
    return markdown(["work", "reached", "target", ""], rows)


def _row(target: Target) -> list[str]:
    work, reached, bound, unit, at_least = target
    figure = MISSING if reached is None else rounded(reached) + unit
    if bound is None:
        return [work, figure, "", ""]
    met = reached is not None and (reached >= bound if at_least else reached <= bound)
    verdict = "" if reached is None else "met" if met else "**missed**"
    return [work, figure, f"{'≥' if at_least else '≤'} {bound:,.4g}", verdict]


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _against_peers(ledger: Ledger) -> Iterator[Target]:
    def worst(group: str, peers: Iterable[str], own: str = "parrel") -> float | None:
        leads = (lead(ledger, f"{group}/{model}", peers, own) for model in ledger.below(group))
        return min(_known(leads), default=None)

    for work, reached, bound in (
        ("per scenario, against the fastest peer", worst("scenario", PEERS), 30),
        (
            "a second call with one scenario, against relibmss",
            worst("scenario", ["relibmss"], "single"),
            1,
        ),
        ("one analysis from the structure, against the fastest peer", worst("once", PEERS), 1),
        ("exact Fussell-Vesely, against RePyability", worst("fussell-vesely", ["RePyability"]), 20),
    ):
        yield Target(f"{work}; worst model", reached, bound, "×", at_least=True)
    trees = [f"aralia/{tree}" for tree in ledger.below("aralia")]
    leads = _known(lead(ledger, tree, ["SCRAM"]) for tree in trees)
    mean = statistics.geometric_mean(leads) if leads else None
    yield Target("Aralia trees against SCRAM, geometric mean", mean, 2, "×", at_least=True)
    seconds, peak = (
        max(_known(ledger.get(f"{tree}/default", fact) for tree in trees), default=None)
        for fact in ("seconds", "peak")
    )
    yield Target("default measures, slowest Aralia tree", seconds, 120, " s")
    yield Target("default measures, most memory on an Aralia tree", quotient(peak, GIB), 8, " GiB")


def _on_vectors(ledger: Ledger) -> Iterator[Target]:
    sizes, get = ledger.about["sizes"], ledger.get
    worst = max(_known(get(f"derivative/{i}") for i in ledger.below("derivative")), default=None)
    for work, seconds, bound in (
        ("one derivative of random bits, worst component", worst, 1.2),
        ("all structural importances", get("vector/structural"), 4),
        ("the same of random bits", get("vector/structural of noise"), 4),
        ("U and all Birnbaum values at q = 0.3", get("vector/birnbaum 0.3"), 10),
        ("the same at q = 1e-6", get("vector/birnbaum 1e-06"), 30),
        ("counting all minimal cut sets", get("vector/cut sets"), 10),
        ("a signature of two types", get("vector/signature"), 15),
        ("Fussell-Vesely, per component", get("vector/fussell-vesely"), 10),
        ("building the {}×{} node grid".format(*sizes["grid"]), get("vector/grid"), 100),
    ):
        copies = quotient(seconds, get("vector/copy"))
        yield Target(f"n = {sizes['vector']}: {work}", copies, bound, " copies")
    tree, whole = f"`{sizes['whole_vector']}`, vector engine", "tree/default measures"
    copies = quotient(get(whole), get("tree/copy"))
    yield Target(f"{tree}: file to default measures", copies, 150, " copies")
    allowed = (2 * (get(whole, "vector") or 0) + 500 * MB) / MB
    yield Target(f"{tree}: peak memory", quotient(get(whole, "peak"), MB), allowed, " MB")
    yield Target(f"{tree}: folding", quotient(get("tree/fold"), get("tree/copy")), 5, " copies")
    n, bools = sizes["analytic"], sizes["bools"]
    for work, slow, fast, bound in (
        (
            f"n = {n}: all Birnbaum values, against the analytic procedure",
            f"growth/analytic/{n}",
            f"growth/two threads/{n}",
            1000,
        ),
        (f"n = {bools}: the same against NumPy on bools", "numpy/bools", "numpy/kernels", 50),
        (
            "two threads against one, Birnbaum values of random bits",
            "threads/birnbaum/1",
            "threads/birnbaum/2",
            1.8,
        ),
        ("two threads against one, building the grid", "threads/build/1", "threads/build/2", 1.8),
    ):
        yield Target(work, quotient(get(slow), get(fast)), bound, "×", at_least=True)
    slowdown = quotient(get("code/AVX2"), get("code/native"))
    yield Target("time with AVX2 alone, over that with this CPU's own code", slowdown, 3, "×")


def _at_scale(ledger: Ledger) -> Iterator[Target]:
    sizes, get = ledger.about["sizes"], ledger.get
    rows = f"`parrel batch`, {10 * sizes['rows']:,} Parquet rows over {sizes['rows']:,}"
    for fact, what, bound in (("seconds", "time", 10), ("peak", "peak memory", 1.2)):
        ratio = quotient(get("parquet/10", fact), get("parquet/1", fact))
        yield Target(f"{rows}: {what}", ratio, bound, "×")
    work = f"reading Open-PSA, time for {10 * sizes['gates']:,} gates over {sizes['gates']:,}"
    yield Target(work, quotient(get("reading/10"), get("reading/1")), None, "×")
    small, large = sizes["slabs"]
    ratio = quotient(get(f"slabs/{large}"), get(f"slabs/{small}"))
    yield Target(f"slabs: time per state at n = {large} over that at n = {small}", ratio, 1.3, "×")
    budget = sizes["slab_memory"] / MB
    peak = quotient(get(f"slabs/{large}", "peak"), MB)
    yield Target(
        f"slabs: peak memory under a budget of {budget:,.0f} MB", peak, budget + 500, " MB"
    )
    share = quotient(get("cluster/threads"), get("cluster/workers"))
    work = f"two Dask workers against two threads, on {rounded(get('cluster/threads'))} s of work"
    yield Target(work, share, 0.8, "×", at_least=True)


def _of_processes(ledger: Ledger) -> Iterator[Target]:
    ratio = quotient(ledger.get("start/parrel"), ledger.get("start/numba"))
    yield Target("`parrel analyze` on a small model, over `import numba`", ratio, 2.5, "×")
    for engine in ("auto", "vector"):
        seconds = ledger.get(f"start/first {engine}")
        yield Target(f"the first run, which compiles, with `--engine {engine}`", seconds, 20, " s")
