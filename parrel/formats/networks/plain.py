"""A graph with attributes, as every reader of networks gives it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from parrel.errors import InputError
from parrel.formats.names import quoted
from parrel.model.model import Model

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


def text_of(attributes: Attributes, key: str) -> str:
    """An attribute as text; empty if it is absent."""
    value = attributes.get(key)
    return "" if value is None else str(value).strip()
