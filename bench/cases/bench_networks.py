"""Two-terminal availability of real networks beside Graphillion."""

import importlib
import json

import parrel
from bench import peers
from tests.support import PUBLIC_DATA, assert_exact, public_file, reference


def cases(sizes, gpu):
    listing = PUBLIC_DATA / "networks" / "reference.json"
    names = list(json.loads(listing.read_text())) if listing.exists() else []
    return {"network": names[:1] if sizes.trees else names}


def loaded(network):
    expected = reference("networks")[network]
    system = parrel.load(public_file(f"networks/{network}"), terminals=expected["terminals"])
    return system._model, expected["two_terminal"]


def bench_parrel(timed, ledger, network):
    model, expected = loaded(network)
    name = f"network/{network}/parrel"
    result = timed(name, lambda: parrel.analyze(parrel.System(model), 0.1, measures=["birnbaum"]))
    assert_exact(result.availability, expected)
    ledger.note(name, n=model.n)


def bench_graphillion(timed, ledger, network):
    name = f"network/{network}/Graphillion"
    peers.require("Graphillion", ledger, name)
    graphs = importlib.import_module("graphillion").GraphSet
    model, expected = loaded(network)
    # It has no parallel edges, so each bundle becomes one edge.
    failed = {}
    for edge in model.structure.edges:
        if edge[0] != edge[1]:
            failed[min(edge), max(edge)] = 0.1 * failed.get((min(edge), max(edge)), 1.0)
    working = {edge: 1 - q for edge, q in failed.items()}

    def job():
        graphs.set_universe(list(working))
        return graphs.reliability(working, list(model.structure.terminals))

    assert_exact(timed(name, job, peer=True), expected, 1e-9)
