"""The diagram of a network, built level by level from the states of a moving frontier."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from parrel.backend.dispatch import Backend
from parrel.backend.progress import stage
from parrel.diagram.form import FALSE, TRUE, Diagram
from parrel.diagram.frontier_plan import FrontierPlan, plan_frontier, useful_links
from parrel.diagram.store import NodeStore, constant
from parrel.errors import LimitError
from parrel.model.structure import Network

_ADVICE = "raise --memory, or let only the nodes or fewer of the edges fail"
# A kernel call updates about this many words of states, so that Ctrl-C is seen in time.
_WORDS_PER_CALL = 1 << 24


def network_diagram(network: Network, backend: Backend, max_nodes: int) -> Diagram:
    if len(set(network.terminals)) < 2:
        return constant(TRUE)
    links = useful_links(network)
    if links is None:
        return constant(FALSE)
    kernels = backend.host_kernels.frontier
    plan = plan_frontier(network, links, kernels)
    if plan.slots > kernels.MAX_SLOTS:
        raise LimitError(
            f"the network is too densely meshed: a sweep over it has {plan.slots} nodes open at "
            f"once, and the limit is {kernels.MAX_SLOTS}; merge nodes that cannot be separated"
        )
    levels = _expand(plan, backend, max_nodes)
    store = NodeStore(len(plan.variables), backend, max_nodes=max_nodes, advice=_ADVICE)
    below = np.array((FALSE, TRUE), np.int32)
    while len(levels) > 1:
        children = levels.pop()
        steps = np.empty((len(children), 3), np.int32)
        steps[:, 0], steps[:, 1:] = ~(len(levels) - 1), children[:, ::-1]
        below = np.concatenate((below[:2], store.execute(below, steps)))
    return store.export(below[levels[0][0, 0]], plan.variables)


def _expand(plan: FrontierPlan, backend: Backend, max_states: int) -> list[np.ndarray]:
    """The two children of every state, level by level, after one level that decides nothing."""
    advance = backend.host_kernels.frontier.advance
    actions = np.array(plan.actions, np.int64)
    words = plan.slots + plan.demands
    states = np.zeros((1, words), np.int64)
    levels: list[np.ndarray] = []
    total = 0
    with stage("building the diagram", len(plan.starts) + 1) as progress:
        for start, stop in pairwise((0, *plan.starts, len(actions))):
            total += len(states)
            if total > max_states:
                raise LimitError(f"the network needs over {max_states:,} states; {_ADVICE}")
            backend.require(
                3 * states.nbytes + 40 * len(states) + 8 * total,
                f"the network's diagram has passed {total:,} states, and going on",
                _ADVICE,
            )
            children = np.empty((len(states), 2), np.int32)
            found = np.empty((2 * len(states) + 1, words), np.int64)
            table = np.zeros(1 << (3 * len(states)).bit_length(), np.int32)
            count = 0
            chunk = max(1, _WORDS_PER_CALL // (words * (stop - start + 1)))
            for at in range(0, len(states), chunk):
                part = slice(at, at + chunk)
                count = advance(
                    states[part],
                    plan.slots,
                    actions[start:stop],
                    children[part],
                    found,
                    count,
                    table,
                )
            levels.append(children)
            states = found[:count]
            progress(len(levels))
            if not count:
                break
    return levels
