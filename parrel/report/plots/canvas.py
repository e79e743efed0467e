"""The look that all plots share, and turning a figure into a file's bytes."""

import functools
import io
import logging
import math
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from parrel.report.numbers import cell_text, column_texts
from parrel.report.palette import BLUE, GREY, INK, RULE, SERIES
from parrel.report.text import printable, shortened

WIDTH = 9.0

# Values that span more than this ratio get a logarithmic axis.
_LOGARITHMIC_RATIO = 100
_NAME_WIDTH = 32
_TITLE_LETTERS_PER_INCH = 9
# For the letters that DejaVu Sans lacks, as found on Linux, macOS and Windows.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Zen Hei", "Noto Sans Devanagari"),
    *("Arial Unicode MS", "Hiragino Sans", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI"),
)
_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.12,
    "figure.titlesize": 12,
    "figure.titleweight": "bold",
    "font.size": 9,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.8,
    "patch.facecolor": BLUE,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "text.color": INK,
    # A name with dollar signs is a name, not a formula.
    "text.parse_math": False,
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}
# Without a date, the same result gives the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": {"CreationDate": None},
}
_MISSING_LETTER = re.compile("Glyph .* missing|Matplotlib currently does not support")
_LOG = logging.getLogger(__name__)
# matplotlib's settings are global.
_SETTINGS_LOCK = threading.RLock()


@contextmanager
def house_style(salt: object = "") -> Iterator[None]:
    """The ids in an SVG follow from `salt`, so figures that share a page each need their own."""
    varying = {"font.family": _fonts(), "svg.hashsalt": f"parrel {salt}"}
    with _SETTINGS_LOCK, matplotlib.style.context(["default", _STYLE, varying]):
        yield


class Picture(Figure):
    """A figure that keeps its style wherever it is drawn, and shows in a notebook by itself."""

    def draw(self, renderer: Any) -> None:
        with house_style(self.get_label()):
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=100)


def rendered(figure: Figure, format: str, *, dpi: int = 150) -> bytes:
    data = io.BytesIO()
    with house_style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(data, format=format, metadata=_METADATA[format], dpi=dpi)
    others = [each for each in caught if not _MISSING_LETTER.match(str(each.message))]
    for each in others:
        warnings.warn(each.message, stacklevel=2)
    # The viewer's fonts draw the text of an SVG.
    if len(others) < len(caught) and format != "svg":
        _LOG.warning("the plot's fonts lack some letters of the names; an SVG keeps them as text")
    return data.getvalue()


def label(name: str) -> str:
    """A user's name, fit for an axis or a legend."""
    return shortened(printable(name), _NAME_WIDTH)


def set_title(figure: Figure, model: str, subject: str) -> None:
    room = int(_TITLE_LETTERS_PER_INCH * figure.get_figwidth()) - len(subject)
    figure.suptitle(f"{shortened(printable(model), max(room, 16))}: {subject}", x=0.015, ha="left")


def spans_decades(values: np.ndarray) -> bool:
    """Whether small values would vanish on a linear axis."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return bool(len(sizes) and sizes.max() / _LOGARITHMIC_RATIO > sizes.min())


def number_axis(axes: Axes, side: str, *, logarithmic: bool = False) -> None:
    """Give the `x` or `y` axis its scale, and ticks written like the numbers in tables."""
    axis: Axis = getattr(axes, f"{side}axis")
    if logarithmic:
        getattr(axes, f"set_{side}scale")("log", nonpositive="mask")
        axis.set_major_locator(_Decades(numticks=7))
        axis.set_minor_locator(ticker.NullLocator())
    else:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(_Ticks(logarithmic))


def say(axes: Axes, words: str) -> None:
    """Words in place of a chart that would be empty."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, words, ha="center", va="center", color=GREY, transform=axes.transAxes)


class _Decades(ticker.LogLocator):
    """Powers of ten and, where there would be too few, their doubles and halves."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        self.set_params(subs=(1, 2, 5) if vmax / 200 < vmin else (1,))
        with np.errstate(over="ignore"):
            ticks = np.asarray(super().tick_values(vmin, vmax))
        return ticks[(ticks >= vmin) & (ticks <= vmax)]


class _Ticks(ticker.Formatter):
    def __init__(self, logarithmic: bool) -> None:
        self._logarithmic = logarithmic

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Any) -> list[str]:
        ticks = [float(f"{value:.13g}") for value in values]
        if self._logarithmic:
            return [
                cell_text(x) if x < 1e4 else f"{Decimal(x):.0e}".replace("+", "") for x in ticks
            ]
        # The tick at zero may be a rounding error away from it.
        noise = 1e-9 * max(map(math.fabs, ticks), default=0.0)
        texts = column_texts([tick if abs(tick) > noise else 0.0 for tick in ticks], 13)
        return [text if "e" in text else f"{float(text):,.13g}" for text in texts]


@functools.cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif"]
