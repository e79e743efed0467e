"""The Aralia fault trees beside SCRAM."""

import json
import subprocess

import parrel
from bench import models, peers
from bench.machine import PARREL, run_process
from tests.support import PUBLIC_DATA, assert_exact, reference


def cases(sizes, gpu):
    """The trees that have reference values, which are those that SCRAM solves."""
    listing = PUBLIC_DATA / "aralia" / "reference.json"
    known = json.loads(listing.read_text()) if listing.exists() else {}
    solved = [name.removesuffix(".xml") for name in known if known[name].keys() != {"n"}]
    return {"tree": sizes.trees or solved}


def known_unavailability(expected):
    """With its accuracy: for the largest tree, only SCRAM's digits are known."""
    if "unavailability" in expected:
        return expected["unavailability"], 1e-12
    return expected["unavailability_6_digits"], peers.SIX_DIGITS


def bench_birnbaum_from_the_file(timed, tree):
    path, expected = models.tree_file(tree), reference("aralia")[f"{tree}.xml"]
    result = timed(
        f"aralia/{tree}/parrel",
        lambda: parrel.analyze(parrel.load(path), measures=["birnbaum"], device="cpu"),
    )
    assert_exact(result.unavailability, *known_unavailability(expected))
    if "birnbaum" in expected:
        assert_exact(result["birnbaum"], [expected["birnbaum"][name] for name in result.names])


def bench_scram(timed, ledger, tree, tmp_path):
    name, report = f"aralia/{tree}/SCRAM", tmp_path / "report.xml"
    peers.require("SCRAM", ledger, name)
    command = peers.scram_command(models.tree_file(tree), report, importance=False)
    timed(name, lambda: subprocess.run(command, check=True))
    expected, _ = known_unavailability(reference("aralia")[f"{tree}.xml"])
    assert_exact(peers.ScramReport.read(report).unavailability, expected, peers.SIX_DIGITS)


def bench_default_measures(ledger, tree):
    command = [*PARREL, "analyze", models.tree_file(tree), "--device", "cpu", "--format", "json"]
    done = run_process(command)
    result, expected = json.loads(done.output), reference("aralia")[f"{tree}.xml"]
    found = {row["name"]: row.get("fussell_vesely") for row in result["components"]}
    if "fussell_vesely" in expected:
        assert_exact(list(found.values()), [expected["fussell_vesely"][name] for name in found])
    present = any(value is not None for value in found.values())
    ledger.note(
        f"aralia/{tree}/default",
        seconds=done.seconds,
        peak=done.peak,
        n=result["n"],
        fussell_vesely="yes" if present else "left out" if result["coherent"] else "undefined",
    )
