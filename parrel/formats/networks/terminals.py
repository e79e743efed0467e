"""The nodes that the user means as terminals."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

from parrel.errors import InputError, suggestion
from parrel.formats.names import NameIndex, first_repeat, listed, quoted
from parrel.formats.networks.plain import Graph, text_of


def find_terminals(graph: Graph, given: Any) -> list[Any]:
    """From a list of nodes, ids or labels, from `"A,B"`, or from `"all"`."""
    if given is None:
        raise InputError(
            "a network needs terminals: give --terminals A,B or --terminals all (in Python, "
            f"terminals=); its nodes are {listed([str(node) for node in graph.nodes])}"
        )
    if isinstance(given, str) and given.strip().lower() == "all":
        ends = list(graph.nodes)
    elif isinstance(given, Iterable):
        finder = _NodeFinder(graph)
        terminals = finder.split(given) if isinstance(given, str) else given
        ends = [finder.find(terminal) for terminal in terminals]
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
            for label in {text_of(attributes, key) for key in ("label", "name")} - {""}:
                self._by_text.setdefault(label, []).append(node)
        self._by_text |= {str(node): [node] for node in graph.nodes}
        self._index = NameIndex(self._by_text)

    def split(self, text: str) -> Iterator[str]:
        """At commas, but for one that is part of a label such as `Washington, DC`."""
        pieces = unicodedata.normalize("NFC", text).split(",")[::-1]
        while pieces:
            piece = pieces.pop()
            if pieces and self._index.find(f"{piece},{pieces[-1]}"):
                piece += f",{pieces.pop()}"
            yield piece

    def find(self, terminal: Any) -> Any:
        try:
            if terminal in self._nodes:
                return terminal
        except TypeError:
            raise InputError(f"a terminal must be a node, not {quoted(terminal)}") from None
        text = unicodedata.normalize("NFC", str(terminal).strip())
        if (known := self._index.find(text)) is None:
            hint = suggestion(text, self._by_text) or f"; the nodes are {listed(self._nodes)}"
            raise InputError(f"the terminal {quoted(text)} is no node's id or label{hint}")
        if len(nodes := self._by_text[known]) > 1:
            raise InputError(
                f"the label {quoted(text)} belongs to the nodes {listed(nodes)}; give an id"
            )
        return nodes[0]
