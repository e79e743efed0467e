"""A network, laid out so that distances on the page follow distances in the graph."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from parrel.model.structure import Network
from parrel.report.drawing import shapes
from parrel.report.drawing.shapes import BOX_HEIGHT, Drawing, Part

_MOST_NODES, _MOST_EDGES = 60, 100
_MOST_NAMED_EDGES, _LEADING_EDGES = 40, 15
_NODE_LETTERS = 14
_WIDTH, _EDGE_LENGTH = 860, 190
_BEND = 26
_LOOP = 44


def network_map(network: Network, parts: Sequence[Part]) -> Drawing | None:
    """None if it is too large."""
    if len(network.nodes) > _MOST_NODES or len(network.edges) > _MOST_EDGES:
        return None
    halves = np.array(
        [(shapes.text_width(name, _NODE_LETTERS) / 2 + 5, BOX_HEIGHT / 2) for name in network.nodes]
    )
    places = _apart(_places(network), halves)
    room = (
        _LOOP
        if len({frozenset(e) for e in network.edges if e[0] != e[1]}) < len(network.edges)
        else 0
    )
    places -= (places - halves).min(axis=0) - (0, room)
    width, height = (places + halves + np.array([0, room])).max(axis=0)
    failing = [component for component in network.edge_components if component is not None]
    failing.sort(key=lambda component: -parts[component].weight)
    named = set(failing if len(failing) <= _MOST_NAMED_EDGES else failing[:_LEADING_EDGES])
    edges = list(_edges(network, parts, places, halves, named))
    drawn = [
        *(line for line, _ in edges),
        *(name for _, name in edges),
        *(_node(network, parts, node, places[node], halves[node]) for node in range(len(places))),
    ]
    advice = " The leading edges are named; point at another for its name."
    return shapes.drawing(
        width, height, drawn, _caption(network) + advice * (len(named) < len(failing))
    )


def _caption(network: Network) -> str:
    if network.directed:
        goal = f"{network.nodes[network.terminals[0]]} reaches the other dark nodes"
    else:
        goal = "the dark nodes are connected"
    return f"Network. The system works while {goal}."


def _places(network: Network) -> np.ndarray:
    import networkx

    count = len(network.nodes)
    graph = networkx.empty_graph(count)
    graph.add_edges_from(network.edges)
    hops = networkx.floyd_warshall_numpy(graph)
    # Unconnected parts lie just beyond the others.
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    # Classical scaling gives a start from which the layout has few crossings.
    centring = np.eye(count) - 1 / count
    sizes, axes = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    start = np.random.default_rng(0).normal(0, 0.05, (count, 2))
    start[:, : min(count, 2)] += (axes * np.sqrt(sizes.clip(0)))[:, ::-1][:, :2]
    distances = {node: dict(enumerate(row)) for node, row in enumerate(hops)}
    found = networkx.kamada_kawai_layout(graph, distances, dict(enumerate(start)))
    places = np.array([found[node] for node in range(count)])
    places = places @ np.linalg.svd(places)[2].T
    if places[network.terminals[0], 0] > 0:
        places[:, 0] *= -1
    spans = np.maximum(np.ptp(places, axis=0), 1e-9)
    width = min(_WIDTH - 100, _EDGE_LENGTH * 1.3 * hops.max())
    height = min(max(width * spans[1] / spans[0], 16 * count * (spans[1] > 0.05)), 40 * count + 20)
    return places / spans * (width, height)


def _apart(places: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """The places, moved up and down until no two nodes overlap."""
    needed = halves[:, None] + halves[None] + 6
    for _ in range(200):
        offsets = places[:, None] - places[None]
        overlaps = needed - np.abs(offsets)
        clashing = np.triu((overlaps > 0).all(axis=2), 1)
        if not clashing.any():
            break
        pushes = clashing * np.copysign(overlaps[..., 1] / 2 + 1, offsets[..., 1])
        places[:, 1] += pushes.sum(axis=1) - pushes.sum(axis=0)
    return places


def _node(
    network: Network, parts: Sequence[Part], node: int, place: np.ndarray, half: np.ndarray
) -> str:
    component = network.node_components[node]
    part = Part(network.nodes[node], "", 0) if component is None else parts[component]
    terminal = node in network.terminals
    style = "terminal" if terminal else "junction" if component is None else "part"
    left, top = place - half
    paint = f'class="{style}" fill="{part.fill}"'
    outline = shapes.rectangle(left, top, 2 * half[0], 2 * half[1], paint)
    lettering = "middle inverse" if terminal else "middle"
    name = shapes.text(place[0], place[1], network.nodes[node], lettering, _NODE_LETTERS)
    return f"<g>{part.tooltip}{outline}{name}</g>"


def _edges(
    network: Network, parts: Sequence[Part], places: np.ndarray, halves: np.ndarray, named: set[int]
) -> Iterator[tuple[str, str]]:
    """The line and the name of each edge. Parallel edges bend away from each other."""
    totals = Counter(map(frozenset, network.edges))
    seen: Counter[frozenset[int]] = Counter()
    for (tail, head), component in zip(network.edges, network.edge_components, strict=True):
        pair = frozenset((tail, head))
        start, end = places[tail], places[head]
        if tail == head:
            first, second = (
                start + (1 + seen[pair] / 3) * np.array([x, -_LOOP]) for x in (-30, 30)
            )
        else:
            along = (end - start) * (1 if tail < head else -1)
            across = np.array([-along[1], along[0]]) / math.hypot(*along)
            bend = across * _BEND * (seen[pair] - (totals[pair] - 1) / 2)
            first, second = (2 * start + end) / 3 + bend, (start + 2 * end) / 3 + bend
        seen[pair] += 1
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in (first, second, end))
        path = f'd="M{start[0]:.1f},{start[1]:.1f}C{points}"'
        line, name = f'<path class="edge" {path}/>', ""
        if component is not None:
            part = parts[component]
            glow = f'<path class="glow" stroke-width="{9 * part.weight:.1f}" {path}/>'
            line = f'<g>{part.tooltip}{glow}{line}<path class="reach" {path}/></g>'
            if component in named:
                name = _edge_name((start + end + 3 * (first + second)) / 8, part)
        yield line + (_arrow(second, end, halves[head]) if network.directed else ""), name


def _edge_name(place: np.ndarray, part: Part) -> str:
    x, y = place
    width = 0.9 * shapes.text_width(part.name, _NODE_LETTERS) + 4
    backing = shapes.rectangle(x - width / 2, y - 7, width, 14, 'class="backing"')
    name = shapes.text(x, y, part.name, "small middle", _NODE_LETTERS)
    return f"<g>{part.tooltip}{backing}{name}</g>"


def _arrow(origin: np.ndarray, end: np.ndarray, half: np.ndarray) -> str:
    """The head of an arrow, where it meets the outline of the node at `end`."""
    back = origin - end
    x, y = end + back / np.abs(back / half).max()
    turn = math.degrees(math.atan2(back[1], back[0]))
    placing = f"translate({x:.1f},{y:.1f}) rotate({turn:.0f})"
    return f'<path class="end" transform="{placing}" d="M0,0l10,-4v8z"/>'
