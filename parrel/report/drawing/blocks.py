"""A reliability block diagram: AND is a series, and OR and votes are parallel branches."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from parrel.model.structure import Circuit, Gate, Op
from parrel.report.drawing import shapes
from parrel.report.drawing.shapes import BOX_HEIGHT, Drawing, Part, text, wire

# A series at the top is broken into lines of this width.
_LINE_WIDTH = 820
_LEAD = 12
_BRANCH_GAP = 8
_FRAME, _FRAME_TITLE = 7, 13
_LINE_GAP = 16
_CAPTION = "Block diagram. The system works while a path of working components joins its two ends."


class _Block(NamedTuple):
    """A component, or else a gate over two or more blocks. Its wire enters at height 0."""

    width: float
    above: float
    below: float
    content: Part | Gate
    inner: Sequence["_Block"] = ()
    framed: bool = False


def block_diagram(circuit: Circuit, parts: Sequence[Part]) -> Drawing | None:
    """None if it is too large, or has a gate that blocks cannot show."""
    half = BOX_HEIGHT / 2
    blocks: list[_Block | None] = [_Block(part.width, half, half, part) for part in parts]
    for signal, gate in enumerate(circuit.gates, circuit.n):
        inner = [block for at in gate.inputs if (block := blocks[at])]
        plain = not gate.negated and not gate.weights and gate.op is not Op.XOR
        drawable = plain and 0 < len(inner) == len(gate.inputs)
        blocks.append(_joined(gate, inner, signal != circuit.top) if drawable else None)
    top = blocks[circuit.top]
    return top and _in_lines(top.inner if _is_series(top) and not top.framed else [top])


def _is_series(block: _Block) -> bool:
    return isinstance(block.content, Gate) and block.content.op is Op.AND


def _vote(gate: Gate) -> str:
    return f"{gate.threshold} of {len(gate.inputs)}" if gate.op is Op.VOTE else ""


def _vote_width(gate: Gate) -> float:
    return shapes.text_width(_vote(gate)) + 6 + _LEAD if gate.op is Op.VOTE else 0


def _joined(gate: Gate, inner: list[_Block], may_be_framed: bool) -> _Block | None:
    if len(inner) == 1:
        return inner[0] if gate.op is not Op.VOTE or gate.threshold == 1 else None
    if gate.op is Op.AND:
        width = sum(block.width + _LEAD for block in inner) - _LEAD
        above, below = max(block.above for block in inner), max(block.below for block in inner)
    else:
        width = max(block.width for block in inner) + 2 * _LEAD + _vote_width(gate)
        heights = _branch_heights(inner)
        above, below = inner[0].above - heights[0], inner[-1].below + heights[-1]
    framed = may_be_framed and bool(gate.name)
    if framed:
        width, above, below = width + 2 * _FRAME, above + _FRAME + _FRAME_TITLE, below + _FRAME
    # Refusing here also bounds the depth to which drawing recurses.
    if above + below > shapes.MAX_HEIGHT or (may_be_framed and width > shapes.MAX_WIDTH):
        return None
    return _Block(width, above, below, gate, inner, framed)


def _branch_heights(inner: Sequence[_Block]) -> list[float]:
    """Where the wire of each parallel branch lies, centred on 0."""
    heights = [0.0]
    for upper, lower in pairwise(inner):
        heights.append(heights[-1] + upper.below + _BRANCH_GAP + lower.above)
    return [height - heights[-1] / 2 for height in heights]


def _in_lines(series: Sequence[_Block]) -> Drawing | None:
    lines: list[list[_Block]] = [[]]
    for block in series:
        if lines[-1] and sum(each.width + _LEAD for each in [*lines[-1], block]) > _LINE_WIDTH:
            lines.append([])
        lines[-1].append(block)
    drawn: list[str] = []
    width = bottom = 0.0
    way_in: list[tuple[float, float]] = []
    for line in lines:
        y = bottom + max(block.above for block in line)
        end = sum(block.width + _LEAD for block in line) + 2 * _LEAD
        drawn += [wire(*way_in, (0, y), (1.5 * _LEAD, y)), *_series(line, 1.5 * _LEAD, y)]
        drawn.append(wire((end - 1.5 * _LEAD, y), (end, y)))
        drawn += [shapes.circle(0, y, 4, "end")] * (line is lines[0])
        drawn += [shapes.circle(end, y, 4, "end")] * (line is lines[-1])
        bottom = y + max(block.below for block in line) + 2 * _LINE_GAP
        way_in = [(end, y), (end, bottom - _LINE_GAP), (0, bottom - _LINE_GAP)]
        width = max(width, end)
        if bottom > shapes.MAX_HEIGHT + 2 * _LINE_GAP:
            return None
    return shapes.drawing(width, bottom - 2 * _LINE_GAP, drawn, _CAPTION)


def _series(inner: Sequence[_Block], x: float, y: float) -> Iterator[str]:
    for place, block in enumerate(inner):
        if place:
            yield wire((x - _LEAD, y), (x, y))
        yield from _shapes(block, x, y)
        x += block.width + _LEAD


def _shapes(block: _Block, x: float, y: float) -> Iterator[str]:
    gate, right = block.content, x + block.width
    if isinstance(gate, Part):
        yield shapes.box(x, y, gate)
        return
    if block.framed:
        top, letters = y - block.above, int(block.width / shapes.text_width("m"))
        yield shapes.rectangle(x, top, block.width, block.above + block.below, 'class="frame"')
        yield text(x + _FRAME, top + 10, gate.name or "", "small", letters)
        yield wire((x, y), (x + _FRAME, y)) + wire((right - _FRAME, y), (right, y))
        x, right = x + _FRAME, right - _FRAME
    if gate.op is Op.AND:
        yield from _series(block.inner, x, y)
        return
    bus = right - _vote_width(gate)
    for inner, height in zip(block.inner, _branch_heights(block.inner), strict=True):
        start = (x + bus - inner.width) / 2
        yield wire((x, y), (x, y + height), (start, y + height))
        yield wire((start + inner.width, y + height), (bus, y + height), (bus, y))
        yield from _shapes(inner, start, y + height)
    if gate.op is Op.VOTE:
        yield wire((bus, y), (bus + _LEAD, y))
        yield shapes.rectangle(bus + _LEAD, y - 9, right - bus - _LEAD, 18, 'class="gate"')
        yield text((bus + _LEAD + right) / 2, y, _vote(gate), "small middle")
