"""The survival signature: bars for one type, heat maps for several."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from parrel.analysis.signature import Signature
from parrel.report.palette import INK
from parrel.report.plots import canvas
from parrel.report.text import printable, shortened

_MOST_MAPS = 6
_UPRIGHT_LETTERS = 20
# The most columns, over the width of the figure, in whose cells a value can still be read.
_MOST_WRITTEN_COLUMNS = 24
_MOST_WRITTEN_ROWS = 14


def draw(figure: Figure, result: Signature) -> str:
    """With more than two types: the largest against each other, while the rest all work."""
    if not result.types:
        figure.set_size_inches(canvas.WIDTH, 2)
        canvas.say(figure.subplots(), "The system has no components.")
    elif len(result.types) == 1:
        _one_type(figure, result)
    else:
        _heat_maps(figure, result)
    return "survival signature"


def _one_type(figure: Figure, result: Signature) -> None:
    figure.set_size_inches(canvas.WIDTH, 3.2)
    panels = figure.subplots(1, 1 + (result.samaniego is not None), squeeze=False)[0]
    _bars(panels[0], 0, result.phi.tolist(), "Probability that the system works")
    panels[0].set_xlabel("Components working")
    if result.samaniego is not None:
        _bars(panels[1], 1, result.samaniego, "Probability that this failure is the fatal one")
        panels[1].set_xlabel("Failure, in order of occurrence")


def _bars(axes: Axes, first: int, heights: Sequence[float], title: str) -> None:
    axes.bar(range(first, first + len(heights)), heights, width=0.8 if len(heights) < 60 else 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(False, axis="x")
    axes.set_title(title)


def _heat_maps(figure: Figure, result: Signature) -> None:
    names, sizes = list(result.types), list(result.types.values())
    across, *others = sorted(range(len(names)), key=lambda axis: -sizes[axis])
    shown = others[:_MOST_MAPS]
    columns = 1 if len(shown) == 1 else 2
    heights = [min(0.3 * sizes[up] + 0.5, 8 / (len(shown) + 1) + 1) for up in shown[::columns]]
    width = min(3 + 0.8 * columns * (sizes[across] + 1), canvas.WIDTH)
    figure.set_size_inches(max(width, 6), max(0.6 + sum(heights) + 0.5 * len(heights), 3.4))
    written = columns * (sizes[across] + 1) <= _MOST_WRITTEN_COLUMNS
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    panels = [figure.add_subplot(grid[place]) for place in range(len(shown))]
    for axes, up in zip(panels, shown, strict=True):
        plane = np.moveaxis(result.phi, (up, across), (0, 1)).reshape(
            sizes[up] + 1, sizes[across] + 1, -1
        )[:, :, -1]
        image = _heat_map(axes, plane, written and sizes[up] < _MOST_WRITTEN_ROWS)
        axes.set_xlabel(f"{canvas.label(names[across])} working")
        axes.set_ylabel(f"{shortened(printable(names[up]), _UPRIGHT_LETTERS)}\nworking")
    scale = figure.colorbar(image, ax=panels, aspect=30, pad=0.02)
    scale.set_label("Probability that the system works")
    if len(others) > 1:
        left_out = f" The {len(shown) + 1} largest of {len(names)} types." * (shown != others)
        figure.supxlabel(f"In each map, all components of the other types work.{left_out}", size=9)


def _heat_map(axes: Axes, plane: np.ndarray, written: bool) -> AxesImage:
    image = axes.imshow(
        plane, "Blues", aspect="auto", interpolation="none", origin="lower", vmin=0, vmax=1
    )
    axes.grid(False)
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(12, integer=True))
    for (row, column), phi in np.ndenumerate(plane) if written else ():
        colour = "white" if phi > 0.55 else INK
        text = axes.text(column, row, _share(phi), ha="center", va="center", color=colour, size=8)
        text.set_in_layout(False)
    return image


def _share(phi: float) -> str:
    """Only what is exactly 0 or 1 looks it."""
    if phi in (0, 1):
        return f"{phi:.0f}"
    return "<.01" if phi < 0.005 else ">.99" if phi >= 0.995 else f"{phi:.2f}"
