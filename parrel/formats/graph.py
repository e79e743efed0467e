"""From a graph with attributes, whichever file or library it came from, to a network model."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from parrel.errors import InputError, suggestion
from parrel.formats.choices import Choices
from parrel.formats.components import LAW_KEYS, LIFETIMES, TEXT_KEYS, column_of, describe, nested
from parrel.formats.names import NameIndex, first_repeat, listed, quoted
from parrel.formats.text import Source, title_of
from parrel.model.model import Component, Model
from parrel.model.structure import Network

FAILING = ("edges", "nodes", "both")

Attributes = Mapping[Any, Any]


class Edge(NamedTuple):
    source: Hashable
    target: Hashable
    attributes: Attributes


@dataclass
class Graph:
    title: str = Model.name
    """Used if the attributes give no name."""
    nodes: dict[Any, Attributes] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    directed: bool = False
    attributes: Attributes = field(default_factory=dict)

    def add_node(self, node: Hashable, attributes: Attributes) -> None:
        if node in self.nodes:
            raise InputError(f"the node {quoted(node)} is defined twice")
        self.nodes[node] = attributes

    def add_edge(self, edge: Edge) -> None:
        """Add an edge, and any end of it that is new."""
        self.nodes.setdefault(edge.source, {})
        self.nodes.setdefault(edge.target, {})
        self.edges.append(edge)

    def set_direction(self, directions: set[bool]) -> None:
        """From whether each edge is directed."""
        if len(directions) > 1:
            raise InputError("some edges are directed and some are not; all must be alike")
        self.directed = any(directions)

    def link(self, edge: Edge) -> None:
        """Add an edge between nodes that are there."""
        for end in (edge.source, edge.target):
            if end not in self.nodes:
                raise InputError(f"an edge ends at {quoted(end)}, which is not defined as a node")
        self.edges.append(edge)


def from_networkx(graph: Any, terminals: Any, failing: str | None = "edges") -> Model:
    """The model of a networkx graph of any class."""
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed", "graph")):
        raise InputError(f"expected a networkx graph, not a {type(graph).__name__}")
    edges = [Edge(*edge) for edge in graph.edges(data=True)]
    plain = Graph(Model.name, dict(graph.nodes(data=True)), edges, graph.is_directed(), graph.graph)
    return network_model(plain, terminals, failing)


def file_model(source: Source, choices: Choices, parse: Callable[[Source], Graph]) -> Model:
    """The model of a graph file. The errors of `parse` must name their own place."""
    graph = parse(source)
    graph.title = title_of(source.path)
    try:
        choices.allow("a network", "terminals", "failing")
        return network_model(graph, choices.terminals, choices.failing)
    except InputError as error:
        raise source.error(error) from None


def network_model(
    graph: Graph,
    terminals: Any,
    failing: Any,
    declared: Mapping[str, Component] | None = None,
) -> Model:
    """The `declared` components come first, then the other edges, then the other nodes."""
    declared = declared or {}
    failing = graph.attributes.get("failing", "edges") if failing is None else failing
    if not isinstance(failing, str) or failing not in FAILING:
        raise InputError(f"failing must be 'edges', 'nodes' or 'both', not {quoted(failing)}")
    names = {node: str(node) for node in graph.nodes}
    if (twice := first_repeat(names.values())) is not None:
        raise InputError(f"two nodes are both named {quoted(twice)}")
    ends = _terminals(graph, graph.attributes.get("terminals") if terminals is None else terminals)
    fixed = set(graph.nodes if failing == "edges" else ends)
    node_names = {node: name for node, name in names.items() if node not in fixed}
    edge_names = _edge_names(graph.edges, set(node_names.values()))

    items = [(name, graph.nodes[node]) for node, name in node_names.items()]
    others = [(names[node], data) for node, data in graph.nodes.items() if node in fixed]
    edges = [(name, edge.attributes) for name, edge in zip(edge_names, graph.edges, strict=True)]
    items, others = (items, others + edges) if failing == "nodes" else (edges + items, others)
    if (twice := first_repeat(name for name, _ in items)) is not None:
        raise InputError(f"{quoted(twice)} names two edges, or an edge and a node; rename one")
    found = {name: describe(Component(name), _entry(data)) for name, data in items}
    perfect = {name: data for name, data in others if name not in found}
    for name in declared:
        if name not in found and name not in perfect:
            raise InputError(
                f"the component {quoted(name)} is no edge or node{suggestion(name, found)}"
            )
    components = {name: item for name, item in declared.items() if name in found}
    components |= {name: item for name, item in found.items() if name not in components}

    component = {name: i for i, name in enumerate(components)}
    position = {node: i for i, node in enumerate(graph.nodes)}
    network = Network(
        n=len(components),
        nodes=tuple(names.values()),
        edges=tuple((position[edge.source], position[edge.target]) for edge in graph.edges),
        terminals=tuple(position[node] for node in ends),
        node_components=tuple(None if v in fixed else component[names[v]] for v in graph.nodes),
        edge_components=tuple(None if failing == "nodes" else component[e] for e in edge_names),
        directed=graph.directed,
    )
    unused = [name for name, data in perfect.items() if name in declared or _has_law(data)]
    note = f"with failing = {failing!r} these never fail, so their data is unused: {listed(unused)}"
    return Model(
        network,
        tuple(components.values()),
        _title(graph),
        notes=(note,) if unused else (),
        unused=frozenset(perfect),
    )


def _title(graph: Graph) -> str:
    titles = (graph.attributes.get(key) for key in ("name", "label"))
    return next(
        (title for title in titles if isinstance(title, str) and title.strip()), graph.title
    )


def _entry(attributes: Attributes) -> dict[str, Any]:
    """The failure data among the attributes, as the keys of `[components]`."""
    columns = {}
    for title, value in attributes.items():
        if value is None or (isinstance(value, str) and not value.strip()):
            continue
        column = title if title in LIFETIMES else column_of(title) if type(title) is str else None
        if column in TEXT_KEYS:
            columns[column] = str(value)
        elif column in columns:
            raise InputError(f"two attributes of one edge or node give its {column}")
        elif column is not None:
            columns[column] = value
    whole = {key: columns.pop(key) for key in LIFETIMES if key in columns}
    return nested(columns) | whole


def _has_law(attributes: Attributes) -> bool:
    return any(key in LAW_KEYS for key in _entry(attributes))


def _edge_names(edges: list[Edge], taken: set[str]) -> list[str]:
    """Each edge's `name`; else its `id`, if ids tell all edges apart; else e1, e2, …"""
    given, ids = ([_text(edge.attributes.get(key)) for edge in edges] for key in ("name", "id"))
    if len(set(ids) - taken - {""}) < len(edges):
        ids = [f"e{position}" for position in range(1, len(edges) + 1)]
    return [name or other for name, other in zip(given, ids, strict=True)]


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _terminals(graph: Graph, given: Any) -> list[Any]:
    if given is None:
        raise InputError(
            "a network needs terminals: give --terminals A,B or --terminals all (in Python, "
            f"terminals=); its nodes are {listed([str(node) for node in graph.nodes])}"
        )
    if isinstance(given, str):
        given = given if given.strip().lower() == "all" else given.split(",")
    if isinstance(given, str):
        ends = list(graph.nodes)
    elif isinstance(given, Iterable):
        finder = _NodeFinder(graph)
        ends = [finder.find(terminal) for terminal in given]
    else:
        raise InputError(f"terminals must be a list of nodes or 'all', not {quoted(given)}")
    if (twice := first_repeat(ends)) is not None:
        raise InputError(f"the terminal {quoted(str(twice))} is given twice")
    if len(ends) < 2:
        raise InputError(f"a network needs at least two terminals, not {len(ends)}")
    return ends


class _NodeFinder:
    """Finds a node by its id, or else by its label or name."""

    def __init__(self, graph: Graph) -> None:
        self._nodes = graph.nodes
        self._by_text: dict[str, list[Any]] = {}
        for node, attributes in graph.nodes.items():
            for label in {_text(attributes.get(key)) for key in ("label", "name")} - {""}:
                self._by_text.setdefault(label, []).append(node)
        self._by_text |= {str(node): [node] for node in graph.nodes}
        self._index = NameIndex(self._by_text)

    def find(self, terminal: Any) -> Any:
        try:
            if terminal in self._nodes:
                return terminal
        except TypeError:
            raise InputError(f"a terminal must be a node, not {quoted(terminal)}") from None
        text = unicodedata.normalize("NFC", _text(terminal))
        if (known := self._index.find(text)) is None:
            hint = suggestion(text, self._by_text) or f"; the nodes are {listed(self._nodes)}"
            raise InputError(f"the terminal {quoted(text)} is no node's id or label{hint}")
        if len(nodes := self._by_text[known]) > 1:
            raise InputError(
                f"the label {quoted(text)} belongs to the nodes {listed(nodes)}; give an id"
            )
        return nodes[0]
