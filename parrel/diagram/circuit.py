"""The diagram of a circuit: simplify, find the modules, and build each of them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.diagram.attempt import Attempt
from parrel.diagram.direct import CAPACITY, direct_diagram
from parrel.diagram.form import FALSE, TRUE, Diagram, ModularDiagram
from parrel.diagram.gates import ALWAYS, normal_form, walk
from parrel.diagram.independent import find_modules
from parrel.diagram.orders import Orders
from parrel.diagram.race import race
from parrel.diagram.simplify import simplify
from parrel.diagram.steps import Steps
from parrel.diagram.store import MAX_NODES, NodeStore, constant
from parrel.errors import LimitError
from parrel.model.structure import Circuit

# Steps that a module may take in its depth-first order, besides a few for each gate input.
_EASY_WORK, _WORK_PER_STEP = 1 << 13, 4


def circuit_diagram(circuit: Circuit, backend: Backend, max_nodes: int | None) -> ModularDiagram:
    n, backend = circuit.n, backend.host
    if (max_nodes or CAPACITY) >= CAPACITY and (small := direct_diagram(circuit, backend)):
        return ModularDiagram(n, (small,), known_coherent=True)
    gates = normal_form(circuit)
    if gates.top < 0:
        return ModularDiagram(n, (constant(TRUE if gates.top == ALWAYS else FALSE),), True)
    if gates.top < 2 * n:
        gates.top = gates.add([gates.top])
    simplify(gates)
    roots, phase = find_modules(gates)
    limit = min(max_nodes or MAX_NODES, MAX_NODES)
    steps, inputs = Steps(gates, phase, backend, limit), list(gates.inputs)
    parts, ends = [], []
    for root in roots:
        parts.append(walk(root, inputs))
        inputs[root] = ()
        ends.append(steps.add_module(*parts[-1]) - 1)
    number = {root: n + at for at, root in enumerate(roots)}

    def numbered(nodes: list[int]) -> list[int]:
        return [number.get(node, node) for node in nodes]

    def build_hard(variables: list[int], nodes: list[int]) -> Diagram:
        def start(order: list[int]) -> Attempt:
            own = Steps(gates, phase, backend, limit)
            own.add_module(order, nodes)
            store = NodeStore(len(order), backend, max_nodes=max_nodes)
            return Attempt(numbered(order), own.array(), store)

        return race(Orders(variables, nodes, gates.inputs), start, backend)

    store = NodeStore(steps.levels, backend, max_nodes=max_nodes)
    results, hard = _build_easy(steps.array(), ends, store)
    modules = store.export_each(results, [numbered(variables) for variables, _ in parts])
    monotone = steps.monotone
    del store, steps
    for at in hard:
        modules[at] = build_hard(*parts[at])
    if not monotone and any(module.root <= TRUE for module in modules[:-1]):
        modules = _without_constants(n, modules, backend)
    return ModularDiagram(n, tuple(modules), monotone)


def _build_easy(
    steps: np.ndarray, ends: list[int], store: NodeStore
) -> tuple[np.ndarray, list[int]]:
    """Run the steps of all modules, skipping to the next where one takes too long.

    `ends` has the step after each module. Gives their roots, and the modules that were skipped.
    """
    registers = np.zeros(len(steps) + 2, np.int32)
    registers[TRUE] = TRUE
    hard, current, deadline = [], -1, 0
    while (position := store.attempt(steps, registers, _EASY_WORK // 2)) < len(steps):
        module = bisect_right(ends, position)
        if module != current:
            own = ends[module] - (ends[module - 1] if module else 0)
            current, deadline = module, store.work + _EASY_WORK + _WORK_PER_STEP * own
        if store.work >= deadline or (store.is_full and not _grown(store)):
            hard.append(module)
            store.rewind(ends[module])
    return registers[np.array(ends) + 1], hard


def _grown(store: NodeStore) -> bool:
    try:
        store.grow()
    except LimitError:
        return False
    return True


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
