"""The diagram of a circuit: simplify, find the modules, and build each of them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.form import FALSE, TRUE, Diagram, ModularDiagram
from parrel.diagram.gates import ALWAYS, normal_form, walk
from parrel.diagram.independent import find_modules
from parrel.diagram.simplify import simplify
from parrel.diagram.steps import Steps
from parrel.diagram.store import NodeStore, constant
from parrel.model.structure import Circuit


def circuit_diagram(circuit: Circuit, backend: Backend, max_nodes: int | None) -> ModularDiagram:
    n, gates = circuit.n, normal_form(circuit)
    if gates.top < 0:
        return ModularDiagram(n, (constant(TRUE if gates.top == ALWAYS else FALSE),), True)
    if gates.top < 2 * n:
        gates.top = gates.add([gates.top])
    simplify(gates)
    roots, phase = find_modules(gates)
    steps = Steps(gates, phase, lambda count: None)
    inputs = list(gates.inputs)
    number = {root: n + at for at, root in enumerate(roots)}
    ends, variables = [], []
    for root in roots:
        leaves, nodes = walk(root, inputs)
        inputs[root] = ()
        ends.append(steps.add_module(leaves, nodes) - 2)
        variables.append([number.get(leaf, leaf) for leaf in leaves])
    store = NodeStore(steps.levels, backend, max_nodes=max_nodes)
    modules = store.export_each(store.execute((FALSE, TRUE), steps.array())[ends], variables)
    if not steps.monotone and any(module.root <= TRUE for module in modules[:-1]):
        modules = _without_constants(n, modules, backend)
    return ModularDiagram(n, tuple(modules), steps.monotone)


def _without_constants(n: int, modules: Sequence[Diagram], backend: Backend) -> list[Diagram]:
    """Put the value of each constant module, such as a and not a, into the module around it."""
    kept: list[Diagram] = []
    values: dict[int, int] = {}
    number: dict[int, int] = {}
    for variable, module in enumerate(modules, n):
        if not values.keys().isdisjoint(module.variables):
            module = _restricted(module, values, backend)
        if module.root <= TRUE and variable < n + len(modules) - 1:
            values[variable] = module.root
        else:
            number[variable] = n + len(kept)
            variables = tuple(number.get(x, x) for x in module.variables)
            kept.append(Diagram(variables, module.level, module.low, module.high, module.root))
    return kept


def _restricted(module: Diagram, values: dict[int, int], backend: Backend) -> Diagram:
    free = [x for x in module.variables if x not in values]
    levels = iter(range(len(free)))
    # A step that tests a constant's register picks a child; the others make a node.
    tests = np.array([values[x] if x in values else ~next(levels) for x in module.variables])
    steps = np.stack((tests[module.level[2:]], module.high[2:], module.low[2:]), axis=1)
    store = NodeStore(len(free), backend)
    nodes = np.concatenate(((FALSE, TRUE), store.execute((FALSE, TRUE), steps)))
    return store.export(nodes[module.root], free)
