"""Seeded random structures and probabilities, and their truth vectors by plain evaluation."""

import random

import numpy as np

import parrel
from parrel.model.model import Component, Model
from parrel.model.structure import Circuit, Function, Gate, Network, Op, Table
from tests import oracle

SIZES = (0, 1, 5, 6, 7)
EXTREME_Q = (0.0, 1e-15, 1e-9, 1e-4, 0.3, 0.5, 0.9, 1 - 1e-9, 1 - 1e-15, 1.0)


def random_circuit(seed, n, coherent=True):
    """Gates of every kind that share inputs, and a top that reaches all of them."""
    rng = random.Random(seed)
    ops = [Op.AND, Op.OR, Op.VOTE] + ([] if coherent else [Op.XOR])
    gates, unused = [], list(range(n))
    while len(unused) > 1 or not gates:
        rng.shuffle(unused)
        fresh, unused = unused[:2], unused[2:]
        signals = range(n + len(gates))
        inputs = tuple({*fresh, *rng.sample(signals, min(len(signals), rng.randint(0, 2)))})
        gate = Gate(rng.choice(ops), inputs, negated=not coherent and rng.random() < 0.3)
        if gate.op is Op.VOTE:
            if rng.random() < 0.5:
                gate = gate._replace(weights=tuple(rng.randint(1, 9) for _ in inputs))
            gate = gate._replace(threshold=rng.randint(1, max(1, gate.total_weight)))
        unused.append(n + len(gates))
        gates.append(gate)
    return Circuit(n, tuple(gates), unused[0], fails=rng.random() < 0.5)


def random_network(seed, nodes, edges, failing="edges", directed=False, terminals=2):
    """A multigraph that may have loops and unconnected parts."""
    rng = random.Random(seed)
    pairs = tuple((rng.randrange(nodes), rng.randrange(nodes)) for _ in range(edges))
    ends = tuple(rng.sample(range(nodes), terminals))
    numbers = iter(range(nodes + edges))
    of_edges = tuple(None if failing == "nodes" else next(numbers) for _ in pairs)
    of_nodes = tuple(
        None if failing == "edges" or node in ends else next(numbers) for node in range(nodes)
    )
    names = tuple(f"v{node}" for node in range(nodes))
    return Network(next(numbers), names, pairs, ends, of_nodes, of_edges, directed)


def random_q(seed, n, choices=EXTREME_Q):
    rng = random.Random(seed)
    return [rng.choice(choices) for _ in range(n)]


def pack(bits):
    """A truth vector as uint64 words."""
    padded = np.zeros(max(64, len(bits)), np.uint8)
    padded[: len(bits)] = bits
    return np.packbits(padded, bitorder="little").view(np.uint64)


def unpack(words, n):
    return np.unpackbits(words.view(np.uint8), bitorder="little")[: 1 << n].tolist()


def _circuit_works(circuit, state):
    signals = [bool(x) != circuit.fails for x in state]
    for gate in circuit.gates:
        values = [signals[signal] for signal in gate.inputs]
        weight = sum(w * v for w, v in zip(gate.weights or [1] * len(values), values, strict=True))
        outputs = {
            Op.AND: all(values),
            Op.OR: any(values),
            Op.XOR: sum(values) % 2 == 1,
            Op.VOTE: weight >= gate.threshold,
        }
        signals.append(outputs[gate.op] != gate.negated)
    return signals[circuit.top] != circuit.fails


def _network_works(network, state):
    def up(component):
        return component is None or state[component]

    arcs = [edge for edge, c in zip(network.edges, network.edge_components, strict=True) if up(c)]
    arcs += [] if network.directed else [(v, u) for u, v in arcs]
    reached = {network.terminals[0]}
    while new := {v for u, v in arcs if u in reached and up(network.node_components[v])} - reached:
        reached |= new
    return reached >= set(network.terminals)


def truth_bits(structure):
    """The truth vector of any structure, state by state."""
    if isinstance(structure, Table):
        return unpack(structure.words, structure.n)
    if isinstance(structure, Function):
        return [int(x) for x in structure.function(np.array(oracle.states(structure.n), bool))]
    works = _circuit_works if isinstance(structure, Circuit) else _network_works
    return oracle.tabulate(lambda state: works(structure, state), structure.n)


def system_of(structure, types=None):
    """A public `System` over a structure; its components are c0, c1, …"""
    kinds = [None] * structure.n if types is None else [f"t{kind}" for kind in types]
    components = tuple(Component(f"c{i}", type=kind) for i, kind in enumerate(kinds))
    return parrel.System(Model(structure, components))
