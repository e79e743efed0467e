"""Galileo fault trees with static gates, as Storm, DFTCalc and others write them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from parrel.errors import InputError, suggestion
from parrel.formats.choices import Choices
from parrel.formats.logic import Logic
from parrel.formats.names import listed, quoted
from parrel.formats.numbers import parse_count, parse_number, parse_probability
from parrel.formats.ordering import CycleError
from parrel.formats.text import Source, title_of
from parrel.model import laws
from parrel.model.evaluation import check_law
from parrel.model.model import Component, Model
from parrel.model.structure import Op

_TOKEN = re.compile(
    r"""//.*|\#.*|/\*(?s:.*?)(?:\*/|\Z)
      | (?P<name>"[^"\n]*+"|“[^”\n]*+”)
      | (?P<word>(?:[^\s;="“/]|/(?![/*]))++)
      | (?P<mark>\S)""",
    re.VERBOSE,
)
_VOTE = re.compile(r"([0-9]+)(?:of|oo|/)([0-9]+)|vot([0-9]+)")
_GATES = {
    "and": (Op.AND, False),
    "or": (Op.OR, False),
    "xor": (Op.XOR, False),
    "nand": (Op.AND, True),
    "nor": (Op.OR, True),
    "not": (Op.AND, True),
}
_DYNAMIC = re.compile(
    r"(pand|por)(-\w+|<=?)?|[wch]sp|spare|seq|sand|mutex|[fpr]dep|ru|\w*insp\w*|rep\w*|maintenance"
)
# Dormancy matters only under dynamic gates.
_IGNORED_KEYS = ("dorm",)
_KEYS = ("prob", "lambda", "repair", "phases", "rate", "shape", "mean", "stddev")
_NEUTRAL = {"res": 0, "cov": 1, "repl": 1, "phases": 1, "repair": 0, "interval": 0}
# Storm drops these and DFTCalc does not, so an event with one has no agreed probability.
_DISPUTED_KEYS = ("res", "cov", "interval")


class _Token(NamedTuple):
    kind: str
    text: str


class _Place(NamedTuple):
    source: Source
    offset: int

    def error(self, message: object) -> InputError:
        return self.source.error(message, self.offset)


def read(sources: Sequence[Source], choices: Choices) -> Model:
    logic, components = Logic(fails=True), {}
    places: dict[str, _Place] = {}
    tops: list[str] = []
    disputed: list[str] = []
    for place, tokens in (item for source in sources for item in _statements(source)):
        name = tokens[0].text
        try:
            if tokens[0].kind == "word" and name.lower() == "toplevel":
                tops.append(_top(tokens, bool(tops)))
            elif tokens[0] == ("word", "param") and len(tokens) == 2:
                raise InputError("parameters are not supported; write their values in place")
            elif tokens[0].kind == "mark" or not name.strip():
                raise InputError(f"expected a name, but found {quoted(name)}")
            elif places.setdefault(name, place) is not place:
                raise InputError(f"{quoted(name)} is defined twice")
            elif len(tokens) == 1 or _is_data(tokens):
                components[name] = _basic_event(name, tokens[1:], disputed)
            else:
                _add_gate(logic, name, tokens[1].text, tokens[2:])
        except InputError as error:
            raise place.error(error) from None
    for gate, inputs in logic.inputs.items():
        for key in inputs:
            if isinstance(key, str) and key not in places:
                message = f"gate {quoted(gate)} uses {quoted(key)}, which is not defined"
                raise places[str(gate)].error(message + suggestion(key, places))
    try:
        choices.allow("a fault tree", "top")
        if choices.top is None and not tops:
            gates = listed(logic.unused_gates()) or "none"
            raise InputError(f"no toplevel is given; add one or use --top (top gates: {gates})")
        top = tops[0] if choices.top is None else choices.top
        if top not in places:
            raise InputError(f"the top {quoted(top)} is not defined{suggestion(top, places)}")
        model = logic.model(top, components)
    except CycleError as error:
        raise places[error.name].error(error) from None
    except InputError as error:
        raise sources[0].error(error) from None
    note = (
        f"tools disagree on the attributes {', '.join(_DISPUTED_KEYS)}, which are not supported, "
        f"so the failure data of these events is left out: {listed(disputed)}"
    )
    notes = (*model.notes, note) if disputed else model.notes
    return replace(model, name=title_of(sources[0].path), notes=notes)


def _statements(source: Source) -> Iterator[tuple[_Place, list[_Token]]]:
    tokens: list[_Token] = []
    start = 0
    for match in _TOKEN.finditer(source.text):
        kind, text = match.lastgroup, match[0]
        if kind is None:
            if text.startswith("/*") and not text[2:].endswith("*/"):
                raise source.error("a comment is never closed", match.start())
        elif text in ('"', "“"):
            raise source.error("a quote is never closed", match.start())
        elif text != ";":
            start = start if tokens else match.start()
            tokens.append(_Token(kind, text[1:-1].strip() if kind == "name" else text))
        elif tokens:
            yield _Place(source, start), tokens
            tokens = []
    if tokens:
        raise source.error("the last statement has no ';', so the file may be cut off", start)


def _top(tokens: list[_Token], repeated: bool) -> str:
    if repeated:
        raise InputError("toplevel is given twice")
    if len(tokens) != 2:
        raise InputError("toplevel takes one name and then ';'")
    return tokens[1].text


def _is_data(tokens: list[_Token]) -> bool:
    assigns = len(tokens) > 2 and tokens[2] == ("mark", "=")
    return assigns and not tokens[1].text.lower().endswith(("dep", "<"))


def _add_gate(logic: Logic, name: str, spelling: str, tokens: list[_Token]) -> None:
    kind, inputs = spelling.lower(), [token.text for token in tokens]
    try:
        vote = _VOTE.fullmatch(kind)
        if _DYNAMIC.fullmatch(kind):
            raise InputError(
                f"{spelling} is a dynamic gate, whose result depends on the order of failures; "
                "only static fault trees are solved"
            )
        if vote is None and kind not in _GATES:
            raise InputError(f"unknown gate type {quoted(spelling)}{suggestion(kind, _GATES)}")
        for token in tokens:
            keyword = token.kind == "word" and (token.text in _GATES or _VOTE.fullmatch(token.text))
            if token.kind == "mark" or keyword:
                raise InputError(f"found {quoted(token.text)} among its inputs; is a ';' missing?")
        if not inputs or (kind == "not" and len(inputs) > 1):
            raise InputError(f"{spelling} cannot have {len(inputs)} inputs")
        if vote is None:
            logic.gate(_GATES[kind][0], inputs, name, negated=_GATES[kind][1])
        elif vote[2] and parse_count(vote[2], "a count") != len(inputs):
            raise InputError(f"it is {spelling}, but has {len(inputs)} inputs")
        else:
            logic.vote(parse_count(vote[1] or vote[3], "a count"), inputs, name)
    except InputError as error:
        raise InputError(f"gate {quoted(name)}: {error}") from None


def _basic_event(name: str, tokens: list[_Token], disputed: list[str]) -> Component:
    try:
        values = _attributes(tokens)
        if "repl" in values:
            raise InputError("repl is not supported; give each replica a name of its own")
        if any(key in values for key in _DISPUTED_KEYS):
            disputed.append(name)
            return Component(name)
        law = _law(values)
        if law is not None:
            check_law(law)
    except InputError as error:
        raise InputError(f"basic event {quoted(name)}: {error}") from None
    return Component(name, law)


def _attributes(tokens: list[_Token]) -> dict[str, Fraction]:
    """The attributes that say something: none is at the value that switches it off."""
    values: dict[str, Fraction] = {}
    for start in range(0, len(tokens), 3):
        key, *rest = (token.text for token in tokens[start : start + 3])
        if len(rest) != 2 or rest[0] != "=":
            raise InputError(f"expected key=value at {quoted(key)}; is a ';' missing?")
        if (key := key.lower()) in values:
            raise InputError(f"{key} is given twice")
        if key not in (known := (*_KEYS, *_IGNORED_KEYS, *_NEUTRAL)):
            raise InputError(
                f"the attribute {quoted(key)} is not supported{suggestion(key, known)}"
            )
        values[key] = parse_probability(rest[1]) if key == "prob" else parse_number(rest[1])
    return {
        key: value
        for key, value in values.items()
        if key not in _IGNORED_KEYS and value != _NEUTRAL.get(key)
    }


def _law(values: dict[str, Fraction]) -> laws.Law | None:
    match sorted(values):
        case []:
            return None
        case ["prob"]:
            return laws.Probability(values["prob"])
        case ["lambda"]:
            return laws.Exponential(values["lambda"])
        case ["lambda", "repair"]:
            return laws.Repairable(values["lambda"], values["repair"])
        case ["lambda", "phases"] if values["lambda"] and values["phases"].denominator == 1:
            return laws.Gamma(values["phases"], 1 / values["lambda"])
        case ["rate", "shape"]:
            # Storm divides the time by this "rate".
            return laws.Weibull(values["shape"], values["rate"])
        case ["mean", "stddev"]:
            return laws.Lognormal(values["mean"], values["stddev"])
    given = " ".join(f"{key}={float(value):g}" for key, value in values.items())
    raise InputError(f"the attributes {given} do not make a supported distribution")
