"""The flow diagram of a direct derivative: each output, joined to the two entries it reads."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from parrel.analysis.derivative import Derivative, state_text
from parrel.errors import LimitError
from parrel.report.palette import BLUE, GREY, INK, ORANGE
from parrel.report.plots import canvas
from parrel.report.text import wrapped
from parrel_kernels.layout import source_index

MAX_COMPONENTS = 5

_ROW_HEIGHT = 0.3
_TEXT_WIDTH = 84
_MARKER_SIZE = 13


def gathered_pairs(result: Derivative) -> list[tuple[int, int]]:
    """For each entry of the derivative, the entries of φ before and after the change."""
    bits = {name: 1 << (result.n - 1 - result.names.index(name)) for name in result.changes}
    before, after = (
        sum(bits[name] * change[side] for name, change in result.changes.items()) for side in (0, 1)
    )
    fixed = sum(bits.values())
    return [
        (source_index(k, fixed, before), source_index(k, fixed, after))
        for k in range(1 << (result.n - len(bits)))
    ]


def draw(figure: Figure, result: Derivative) -> str:
    if result.n > MAX_COMPONENTS or result.function is None or result.vector is None:
        raise LimitError(
            f"a flow diagram is drawn for up to {MAX_COMPONENTS} components, "
            f"and this system has {result.n}"
        )
    rows, outputs = len(result.function), len(result.vector)
    figure.set_size_inches(6.4, 1.9 + _ROW_HEIGHT * max(rows, 4))
    axes = figure.subplots()
    axes.set_axis_off()
    axes.set(xlim=(-0.3, 1.3), ylim=(rows - 0.4, -1.5))
    axes.set_title("\n".join(wrapped(_formula(result), _TEXT_WIDTH)), size=9, weight="normal")
    others = result.n - len(result.changes)
    for k, (before, after) in enumerate(gathered_pairs(result)):
        y = (k + 0.5) * rows / outputs - 0.5
        is_one = result.vector[k] == "1"
        colour, width = (ORANGE, 1.6) if is_one else (GREY, 0.7)
        for entry, style in ((before, "-"), (after, "--")):
            axes.plot([0, 1], [entry, y], style, color=colour, linewidth=width, zorder=1 + is_one)
        _node(axes, 1, y, result.vector[k], ORANGE, state_text(k, others))
    for entry, value in enumerate(result.function):
        _node(axes, 0, entry, value, BLUE, state_text(entry, result.n))
    for x, heading in ((0, "φ"), (1, "∂φ")):
        axes.text(x, -1, heading, ha="center", va="center", size=11, weight="bold")
    _legend(figure, result)
    return "flow diagram"


def _formula(result: Derivative) -> str:
    changes = (f"∂{canvas.label(name)}({a}→{b})" for name, (a, b) in result.changes.items())
    names = [canvas.label(name) for name in result.names]
    others = [canvas.label(name) for name in result.names if name not in result.changes]
    right = f"; on the right, {', '.join(others)}" if others else ""
    system = "∂φ({}→{})".format(*result.system)
    return f"{system} / {' '.join(changes)}.  States on the left: {', '.join(names)}{right}."


def _node(axes: Axes, x: int, y: float, value: str, colour: str, state: str) -> None:
    face, ink = (colour, "white") if value == "1" else ("white", INK)
    axes.plot(x, y, "o", markersize=_MARKER_SIZE, color=colour, markerfacecolor=face, zorder=3)
    axes.text(x, y, value, ha="center", va="center_baseline", color=ink, size=8, zorder=4)
    beside, side = (1.05, "left") if x else (-0.05, "right")
    axes.text(beside, y, state, ha=side, va="center_baseline", family="monospace", color=GREY)


def _legend(figure: Figure, result: Derivative) -> None:
    lines = [Line2D([], [], color=INK, linestyle=style, linewidth=1) for style in ("-", "--")]
    before, after = result.system
    words = [f"before the change, φ = {before}", f"after it, φ = {after}"]
    title = "An output is 1 where both hold. All outputs can be computed at once."
    figure.legend(lines, words, loc="outside lower center", ncols=2, title=title)
