import numpy as np
import pytest

from parrel.model.structure import Network
from tests import systems
from tests.vector.models import bits_of, node_grid, wide_bits


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("terminals", [1, 2, 3, 5])
@pytest.mark.parametrize("failing", ["edges", "nodes", "both"])
def test_random_multigraphs(failing, terminals, directed, backend):
    nodes, edges = {"edges": (5, 9), "nodes": (10, 22), "both": (5, 7)}[failing]
    for seed in range(10):
        network = systems.random_network(seed, nodes, edges, failing, directed, terminals)
        np.testing.assert_array_equal(bits_of(network, backend), wide_bits(network))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("terminals", [2, 3, 7])
def test_networks_of_several_blocks(terminals, directed, backend):
    network = systems.random_network(terminals, 7, 18, "edges", directed, terminals)
    np.testing.assert_array_equal(bits_of(network, backend), wide_bits(network))


def test_grid(backend):
    grid = node_grid(3, 6)
    np.testing.assert_array_equal(bits_of(grid, backend), wide_bits(grid))


def test_bridge_against_its_path_sets(backend):
    edges = ((0, 1), (0, 2), (1, 2), (1, 3), (2, 3))
    bridge = Network(5, tuple("sabt"), edges, (0, 3), (None,) * 4, tuple(range(5)))
    paths = [0b10010, 0b01001, 0b10101, 0b01110]
    expected = [any(state & path == path for path in paths) for state in range(32)]
    assert bits_of(bridge, backend).tolist() == expected


@pytest.mark.parametrize("directed", [False, True])
def test_many_perfect_nodes_around_a_few_components(directed, backend):
    count = 20_000
    edges = tuple((k, k + 1) for k in range(count - 1))
    failing = {5_000: 0, 15_000: 1}
    line = Network(
        2,
        tuple(map(str, range(count))),
        edges,
        (0, 7_000, count - 1),
        tuple(map(failing.get, range(count))),
        (None,) * len(edges),
        directed,
    )
    assert bits_of(line, backend).tolist() == [0, 0, 0, 1]
