"""Public networks and published signatures, on the vector engine."""

import json
from fractions import Fraction

import pytest

import parrel
from tests.support import assert_exact, public_file, reference

pytestmark = pytest.mark.not_emulated


@pytest.mark.parametrize("kind", ["two_terminal", "all_terminal"])
@pytest.mark.parametrize(
    "name",
    ["sndlib_polska.gml", "sndlib_nobel-us.gml", "Eunetworks.graphml", "Arpanet19728.graphml"],
)
def test_networks(name, kind, device):
    expected = reference("networks")[name]
    terminals = expected["terminals"] if kind == "two_terminal" else "all"
    system = parrel.load(public_file(f"networks/{name}"), terminals=terminals)
    result = parrel.analyze(system, q=0.1, measures=[], engine="vector", device=device)
    assert (len(system.names), result.engine) == (expected["edges"], "vector")
    assert_exact(result.availability, expected[kind])


@pytest.mark.parametrize(
    ("name", "memory"),
    [
        ("rt_one_type", None),
        ("rt_fig1", None),
        ("rt_fig3", None),
        ("grid_5x5", None),
        ("grid_5x5", "1MiB"),
        pytest.param("grid_6x6", "1GiB", marks=pytest.mark.slow),
    ],
)
def test_signatures(name, memory, device, tmp_path):
    published = json.loads(public_file(f"signatures/{name}.json").read_text())
    lines = ["[network]", f"edges = {published['edges']}", "terminals = ['s', 't']"]
    lines += ["failing = 'nodes'", "[components]"]
    for kind, nodes in published["types"].items():
        lines += [f"'{node}' = {{ type = '{kind}' }}" for node in nodes]
    (tmp_path / "model.toml").write_text("\n".join(lines))
    system = parrel.load(tmp_path / "model.toml")
    result = parrel.signature(system, engine="vector", device=device, memory=memory)
    assert [*result.types, "phi"] == published["columns"]
    assert result.phi.size == len(published["table"])
    assert_exact(
        [result.phi[tuple(row[:-1])] for row in published["table"]],
        [Fraction(row[-1]) for row in published["table"]],
    )
