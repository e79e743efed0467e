"""The page's tables of times."""

from collections.abc import Sequence

from bench.ledger import Ledger
from bench.page.cells import (
    duration,
    markdown,
    quotient,
    rounded,
    size,
    time_of,
    times_faster,
)

PEERS = ("RePyability", "relibmss", "SCRAM")
METHODS = {
    "analytic": "analytic procedure",
    "matrix": "matrix form",
    "bools": "NumPy on bools",
    "one thread": "kernels, one thread",
    "two threads": "kernels, two threads",
    "GPU": "kernels, GPU",
}


def machine(ledger: Ledger) -> str:
    about = ledger.about
    versions = ", ".join(f"{name} {version}" for name, version in about["versions"].items())
    gpu = f"The GPU was {about['gpu']}." if about["gpu"] else "It had no GPU, so none is timed."
    return (
        f"The run was made on {about['date']}, on {about['cpu']}, with {size(about['memory'])} "
        f"under {about['system']}. {gpu}\nVersions: {versions}."
    )


def _against(
    ledger: Ledger, group: str, peers: Sequence[str], more: dict[str, str] | None = None
) -> str:
    """A row per model: the peers, parrel, its lead, and the further columns `more`."""
    rows = [
        [
            model,
            *(time_of(ledger, f"{group}/{model}/{who}") for who in (*peers, "parrel")),
            times_faster(ledger, f"{group}/{model}", peers),
            *(time_of(ledger, f"{group}/{model}/{key}") for key in more or {}),
        ]
        for model in ledger.below(group)
    ]
    return markdown(["model", *peers, "parrel", "lead", *(more or {}).values()], rows)


def per_scenario(ledger: Ledger) -> str:
    more = {"first": "parrel, first call", "single": "parrel, one scenario"}
    return _against(
        ledger, "scenario", PEERS, more | ({"GPU": "GPU"} if ledger.about["gpu"] else {})
    )


def once(ledger: Ledger) -> str:
    return _against(ledger, "once", PEERS)


def fussell_vesely(ledger: Ledger) -> str:
    return _against(ledger, "fussell-vesely", ["RePyability"])


def networks(ledger: Ledger) -> str:
    return _against(ledger, "network", ["Graphillion"])


def aralia(ledger: Ledger) -> str:
    rows = []
    for tree in ledger.below("aralia"):
        group = f"aralia/{tree}"
        default = ledger.entries.get(f"{group}/default", {})
        rows.append(
            [
                tree,
                default.get("n"),
                *(time_of(ledger, f"{group}/{who}") for who in ("SCRAM", "parrel")),
                times_faster(ledger, group, ["SCRAM"]),
                time_of(ledger, f"{group}/default"),
                size(default.get("peak")),
                default.get("fussell_vesely"),
            ]
        )
    headings = ["tree", "events", "SCRAM", "parrel", "lead", "default measures", "peak memory"]
    return markdown([*headings, "Fussell-Vesely"], rows)


def growth(ledger: Ledger) -> str:
    def cell(name: str) -> str:
        if ledger.get(name) is None:
            return ""
        peak = ledger.get(name, "peak")
        return duration(ledger.get(name)) + ("" if peak is None else f", {size(peak)}")

    methods = ledger.below("growth")
    sizes = sorted({int(n) for method in methods for n in ledger.below(f"growth/{method}")})
    shown = [n for n in sizes if n % 4 == 0 or n == sizes[-1]]
    rows = [[n, *(cell(f"growth/{method}/{n}") for method in methods)] for n in shown]
    return markdown(["n", *(METHODS[method] for method in methods)], rows)


def own_cut_sets(ledger: Ledger) -> str:
    shares = {
        place: quotient(ledger.get(f"own cut sets/{place}"), ledger.get("vector/cut sets"))
        for place in ledger.below("own cut sets")
    }
    rows = [[place, rounded(share)] for place, share in shares.items()]
    return markdown(["component", "time, as a share of that for all cut sets"], rows)
