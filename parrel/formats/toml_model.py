"""parrel's own model file. docs/model-file.md describes its keys."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from parrel.errors import InputError, suggestion
from parrel.formats.bits import parse_bits
from parrel.formats.choices import Choices
from parrel.formats.common_cause import Expansion, Group
from parrel.formats.components import LAW_KEYS, describe, law_of
from parrel.formats.formula import add_formula
from parrel.formats.graph import Edge, Graph, network_model
from parrel.formats.logic import Key, Logic
from parrel.formats.names import listed, quoted
from parrel.formats.ordering import CycleError, dependency_order
from parrel.formats.quantities import TIME, check_keys, number, quantity
from parrel.formats.text import Source, title_of
from parrel.formats.toml_document import Document
from parrel.model.constructors import default_names
from parrel.model.evaluation import checked_time
from parrel.model.expression import Expression, Parameter
from parrel.model.model import Component, Model
from parrel.model.structure import Op, Table

_FORMULAS = ("works", "fails")
_SETS = ("cut_sets", "path_sets")
_STRUCTURES = (*_FORMULAS, *_SETS, "truth_vector", "network")
_KEYS = (
    *("format", "name", "time", *_STRUCTURES),
    *("blocks", "groups", "components", "parameters", "common_cause"),
)
# The tables that only some structures can use.
_USERS = {"blocks": _FORMULAS, "groups": _FORMULAS + _SETS, "common_cause": _FORMULAS + _SETS}
_NETWORK_KEYS = ("edges", "nodes", "terminals", "failing", "directed")
_GROUP_MODELS = ("beta", "mgl", "alpha", "phi")
_MAX_SPELLING_CHECKS = 100


def read(sources: Sequence[Source], choices: Choices) -> Model:
    document = Document(sources)
    data, kind = document.data, _structure_key(document)
    parameters = _parameters(document)
    declared = {}
    for name, entry in document.table("components").items():
        with document.at("components", name):
            declared[name] = describe(Component(name), entry, parameters)
    with document.at():
        if kind == "network":
            choices.allow("a network", "terminals", "failing")
        else:
            choices.allow(f"a model given by {kind}", *(["top"] if kind in _FORMULAS else []))
    if kind in ("network", "truth_vector"):
        with document.at(kind):
            if kind == "network":
                model = _network(data[kind], declared, choices)
            else:
                model = _table(data[kind], declared)
    else:
        model = _circuit(document, kind, declared, parameters, choices.top)
    with document.at("name"):
        model = replace(model, name=_name(data.get("name", title_of(sources[0].path))))
    if "time" in data:
        with document.at("time"):
            model = replace(model, time=checked_time(float(number(data["time"]))))
    return model


def _structure_key(document: Document) -> str:
    data = document.data
    for key in data:
        with document.at(key):
            check_keys({key: None}, _KEYS, "the model")
    kinds = [key for key in data if key in _STRUCTURES]
    if len(kinds) > 1:
        raise document.error(f"{' and '.join(kinds)} each give the structure; keep one", kinds[1])
    if not kinds:
        for table, entries in data.items():
            for key in _STRUCTURES:
                if isinstance(entries, dict) and isinstance(entries.get(key), str | list):
                    raise document.error(f"move {key} above the heading [{table}]", table, key)
        raise document.error(f"the model has no structure; give one of {', '.join(_STRUCTURES)}")
    for table, users in _USERS.items():
        if data.get(table) and kinds[0] not in users:
            raise document.error(f"[{table}] cannot be used with {kinds[0]}", table)
    return kinds[0]


def _parameters(document: Document) -> dict[str, Expression]:
    table = document.table("parameters")
    for name in table:
        if name == TIME or name[0] in "0123456789+-.":
            message = f"a parameter cannot be named {TIME!r} or begin like a number: {quoted(name)}"
            raise document.error(message, "parameters", name)
    try:
        uses = {name: _texts(value) for name, value in table.items()}
        order, _ = dependency_order(table, uses, "parameters")
    except CycleError as error:
        raise document.error(error, "parameters", error.name) from None
    parameters: dict[str, Expression] = {}
    for name in order:
        try:
            parameters[name] = Parameter(name, quantity(table[name], parameters))
        except InputError as error:
            raise document.error(f"parameter {quoted(name)}: {error}", "parameters", name) from None
    return parameters


def _texts(value: Any) -> list[str]:
    """Every string in a value, however deep."""
    found = [value]
    for item in found:
        if isinstance(item, dict | list):
            found.extend(item.values() if isinstance(item, dict) else item)
    return [item for item in found if isinstance(item, str)]


def _circuit(
    document: Document,
    kind: str,
    declared: dict[str, Component],
    parameters: dict[str, Expression],
    chosen: str | None,
) -> Model:
    logic = Logic(fails=kind in ("fails", "cut_sets"))
    blocks, groups = document.table("blocks"), _groups(document, declared)
    for name, text in blocks.items():
        with document.at("blocks", name):
            if name in declared:
                raise InputError(f"{quoted(name)} is defined twice, as a block and as a component")
            logic.define(name, _formula(text, logic, groups))
    with document.at(kind):
        given = document.data[kind]
        top = _formula(given, logic, groups) if kind in _FORMULAS else _sets(given, logic, groups)
    if chosen is not None:
        if chosen not in blocks:
            raise document.error(f"there is no block {quoted(chosen)}{suggestion(chosen, blocks)}")
        top = chosen
    expansion = Expansion(logic)
    for name, entry in document.table("common_cause").items():
        try:
            group = _common_cause(name, entry, logic, groups, declared, parameters)
            for event in expansion.expand(group):
                if declared.setdefault(event.name, event) is not event or event.name in blocks:
                    raise InputError(f"its event {quoted(event.name)} has a name that is taken")
        except InputError as error:
            message = f"common-cause group {quoted(name)}: {error}"
            raise document.error(message, "common_cause", name) from None
    try:
        model = logic.model(top, declared)
    except CycleError as error:
        raise document.error(error, "blocks", error.name) from None
    return replace(model, notes=(*model.notes, *_spelling_notes(model, declared)))


def _spelling_notes(model: Model, declared: dict[str, Component]) -> list[str]:
    """A note on each unlisted component with a name near that of a listed one that is unused."""
    unused = sorted(model.unused)[:_MAX_SPELLING_CHECKS]
    unlisted = [name for name in model.names if name not in declared][:_MAX_SPELLING_CHECKS]
    hints = {name: suggestion(name, unused) for name in unlisted}
    return [f"{quoted(name)} is not in [components]{hint}" for name, hint in hints.items() if hint]


def _groups(document: Document, declared: dict[str, Component]) -> dict[str, list[str]]:
    table, groups = document.table("groups"), {}
    for name, members in table.items():
        with document.at("groups", name):
            if name in declared or name in document.data.get("blocks", ()):
                raise InputError(f"{quoted(name)} is defined twice, once as a group")
            groups[name] = _names(members, f"the group {quoted(name)}")
            if not members:
                raise InputError(f"the group {quoted(name)} is empty")
            if inner := [member for member in groups[name] if member in table]:
                raise InputError(f"a group cannot hold the group {quoted(inner[0])}")
    return groups


def _formula(text: Any, logic: Logic, groups: dict[str, list[str]]) -> Key:
    if not isinstance(text, str):
        raise InputError(f'a formula must be text in quotes, such as "a & b", not {quoted(text)}')
    return add_formula(text, logic, groups)


def _sets(sets: Any, logic: Logic, groups: dict[str, list[str]]) -> Key:
    if not isinstance(sets, list):
        raise InputError('the sets must be a list of lists, such as [["a"], ["b", "c"]]')
    rows = [_spread(_names(members, "each set"), groups) for members in sets]
    return logic.gate(Op.OR, [logic.gate(Op.AND, row) for row in rows])


def _spread(names: list[str], groups: dict[str, list[str]]) -> list[str]:
    return [member for name in names for member in groups.get(name, [name])]


def _common_cause(
    name: str,
    entry: Any,
    logic: Logic,
    groups: dict[str, list[str]],
    declared: dict[str, Component],
    parameters: dict[str, Expression],
) -> Group:
    """The group, whose members leave `declared`."""
    check_keys(entry, ("members", *_GROUP_MODELS, *LAW_KEYS), "it")
    models = [key for key in _GROUP_MODELS if key in entry]
    if len(models) != 1 or "members" not in entry:
        raise InputError(f"it needs members, and one of {', '.join(_GROUP_MODELS)}")
    given = entry["members"]
    names = _spread(_names([given] if isinstance(given, str) else given, "members"), groups)
    for member in names:
        if member in logic.inputs:
            raise InputError(f"{quoted(member)} is a block, or is in another common-cause group")
    members = [declared.pop(member, Component(member)) for member in names]
    law = law_of(entry, parameters)
    if law is not None:
        if own := [member.name for member in members if member.law is not None]:
            raise InputError(f"it gives failure data, so {listed(own)} must have none of their own")
    elif members:
        law = members[0].law
        if any(member.law != law for member in members):
            raise InputError("its members' failure data differ; give the data once, in the group")
    factors = entry[models[0]] if isinstance(entry[models[0]], list) else [entry[models[0]]]
    return Group(name, models[0], members, law, [quantity(item, parameters) for item in factors])


def _table(text: Any, declared: dict[str, Component]) -> Model:
    if not isinstance(text, str):
        raise InputError('truth_vector must be text in quotes, such as "00000111"')
    words, n = parse_bits(text)
    names = list(declared) if len(declared) == n else default_names(n)
    if not set(declared) <= set(names):
        raise InputError(
            f"the truth vector has {n} components, but [components] lists {len(declared)}; "
            f"list them all in order, or name them x1 to x{n}"
        )
    return Model(Table(n, words), tuple(declared.get(name) or Component(name) for name in names))


def _network(table: Any, declared: dict[str, Component], choices: Choices) -> Model:
    check_keys(table, _NETWORK_KEYS, "[network]")
    if not isinstance(table.get("edges"), list):
        raise InputError('[network] needs a list of edges, such as edges = [["s", "t"]]')
    if not isinstance(directed := table.get("directed", False), bool):
        raise InputError(f"directed must be true or false, not {quoted(directed)}")
    graph = Graph(directed=directed)
    graph.nodes = {node: {} for node in _names(table.get("nodes", []), "nodes")}
    for position, item in enumerate(table["edges"], 1):
        parts = _names(item, f"edge {position}")
        if len(parts) not in (2, 3):
            raise InputError(f"edge {position} must list two nodes, and may add its own name")
        graph.add_edge(Edge(parts[0], parts[1], {"name": parts[2]} if parts[2:] else {}))
    terminals = table.get("terminals")
    if terminals is not None and terminals != "all":
        terminals = _names(terminals, 'terminals, unless it is "all",')
    return network_model(
        graph,
        terminals if choices.terminals is None else choices.terminals,
        choices.failing or table.get("failing"),
        declared,
    )


def _names(values: Any, what: str) -> list[str]:
    if not isinstance(values, list):
        raise InputError(f"{what} must be a list of names, not {quoted(values)}")
    return [_name(value) for value in values]


def _name(value: Any) -> str:
    if type(value) is int and abs(value) < 10**30:
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{quoted(value)} is not a name")
    return value
