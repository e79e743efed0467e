import pytest

from parrel.backend.dispatch import Backend
from parrel.diagram.build import build_diagram
from tests import oracle
from tests.diagram.plain import diagram_bits
from tests.systems import random_circuit, random_network, truth_bits

CPU = Backend()


@pytest.mark.parametrize("coherent", [True, False])
@pytest.mark.parametrize("n", [0, 1, 2, 5, 6, 7, 9])
def test_random_circuits(n, coherent):
    for seed in range(30):
        circuit = random_circuit(seed, n, coherent)
        diagram, bits = build_diagram(circuit, CPU), truth_bits(circuit)
        assert diagram_bits(diagram) == bits
        assert oracle.is_coherent(bits) if diagram.known_coherent else not coherent


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("terminals", [1, 2, 3, 5])
@pytest.mark.parametrize(
    ("failing", "nodes", "edges"), [("edges", 5, 9), ("nodes", 10, 22), ("both", 5, 7)]
)
def test_random_networks(failing, nodes, edges, terminals, directed):
    for seed in range(20):
        network = random_network(seed, nodes, edges, failing, directed, terminals)
        assert diagram_bits(build_diagram(network, CPU)) == truth_bits(network)
