"""Structures for the tests of building, and their truth vectors by NumPy on one bool per state."""

import numpy as np

from parrel.backend.dispatch import to_host
from parrel.model.structure import Circuit, Gate, Network, Op
from parrel.vector.build import build_words


def vote(n, threshold, weights=()):
    gate = Gate(Op.VOTE, tuple(range(n)), threshold=threshold, weights=tuple(weights))
    return Circuit(n, (gate,), n)


def node_grid(rows, columns):
    """Failing nodes, with a perfect terminal at each of two opposite corners."""
    n = rows * columns
    edges = [(k, k + 1) for k in range(n) if (k + 1) % columns]
    edges += [(k, k + columns) for k in range(n - columns)] + [(n, 0), (n - 1, n + 1)]
    names = tuple(map(str, range(n + 2)))
    return Network(
        n, names, tuple(edges), (n, n + 1), (*range(n), None, None), (None,) * len(edges)
    )


def bits_of(structure, backend):
    words = to_host(build_words(structure, backend))
    return np.unpackbits(words.view(np.uint8), bitorder="little")[: 1 << structure.n]


def wide_bits(structure):
    states = np.arange(1 << structure.n)
    columns = [states >> bit & 1 == 1 for bit in reversed(range(structure.n))]
    evaluate = _circuit if isinstance(structure, Circuit) else _network
    return evaluate(structure, columns, np.zeros(len(states), bool)).astype(np.uint8)


def _circuit(circuit, columns, false):
    signals = [column ^ circuit.fails for column in columns]
    for gate in circuit.gates:
        pairs = zip(gate.weights or [1] * len(gate.inputs), gate.inputs, strict=True)
        total = sum((weight * signals[signal] for weight, signal in pairs), false.astype(np.int64))
        threshold = {Op.AND: len(gate.inputs), Op.OR: 1}.get(gate.op, gate.threshold)
        signals.append((total % 2 == 1 if gate.op is Op.XOR else total >= threshold) ^ gate.negated)
    return signals[circuit.top] ^ circuit.fails


def _network(network, columns, false):
    def up(component):
        return True if component is None else columns[component]

    arcs = [(*edge, c) for edge, c in zip(network.edges, network.edge_components, strict=True)]
    arcs += [] if network.directed else [(v, u, c) for u, v, c in arcs]
    reached = np.array([false] * len(network.nodes))
    reached[network.terminals[0]] = True
    for _ in network.nodes:
        for u, v, component in arcs:
            reached[v] |= reached[u] & up(component) & up(network.node_components[v])
    return reached[list(network.terminals)].all(axis=0)
