"""The pieces that all drawings are made of. Lengths are CSS pixels; the page has the styles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parrel.model.model import Component
from parrel.report.html_text import escaped
from parrel.report.text import display_width, printable, shortened

# What a printed page holds at a size that can be read.
MAX_WIDTH, MAX_HEIGHT = 1100, 1350
BOX_HEIGHT = 22

# Drawings use a 12-pixel monospaced font, so the width of a text is known without measuring it.
_LETTER_WIDTH = 7.25
_NAME_WIDTH = 28
_MARGIN = 8
_LEAST, _MOST = np.array([255, 255, 255]), np.array([244, 150, 66])


class Drawing(NamedTuple):
    svg: str
    caption: str


class Part(NamedTuple):
    """A component, as a drawing shows it."""

    name: str
    label: str
    weight: float
    """From 0 for no importance to 1 for the largest."""

    @property
    def width(self) -> float:
        return text_width(self.name) + 14

    @property
    def fill(self) -> str:
        return "#" + bytes((_LEAST + (_MOST - _LEAST) * self.weight).astype(np.uint8)).hex()

    @property
    def tooltip(self) -> str:
        words = f"{self.name}: {self.label}" if self.label else self.name
        return f"<title>{escaped(words)}</title>"


def parts_of(components: Sequence[Component], importance: np.ndarray) -> list[Part]:
    sizes = np.abs(np.nan_to_num(importance, posinf=0, neginf=0))
    weights = sizes / (sizes.max(initial=0) or 1)
    return [
        Part(component.name, component.label or "", weight)
        for component, weight in zip(components, weights.tolist(), strict=True)
    ]


def text_width(words: str, most: int = _NAME_WIDTH) -> float:
    return _LETTER_WIDTH * min(display_width(printable(words)), most)


def text(x: float, y: float, words: str, style: str, most: int = _NAME_WIDTH) -> str:
    """Text of at most `most` letters, vertically centred on `y`."""
    shown = escaped(shortened(printable(words), most))
    return f'<text class="{style}" x="{x:.1f}" y="{y:.1f}" dy=".35em">{shown}</text>'


def rectangle(x: float, y: float, width: float, height: float, attributes: str) -> str:
    size = f'width="{width:.1f}" height="{height:.1f}"'
    return f'<rect x="{x:.1f}" y="{y:.1f}" {size} rx="4" {attributes}/>'


def circle(x: float, y: float, radius: float, style: str) -> str:
    return f'<circle class="{style}" cx="{x:.1f}" cy="{y:.1f}" r="{radius}"/>'


def wire(*points: tuple[float, float]) -> str:
    return f'<polyline points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in points)}"/>'


def box(x: float, y: float, part: Part) -> str:
    """A component whose left side has its middle at (x, y)."""
    paint = f'class="part" fill="{part.fill}"'
    outline = rectangle(x, y - BOX_HEIGHT / 2, part.width, BOX_HEIGHT, paint)
    return f"<g>{part.tooltip}{outline}{text(x + part.width / 2, y, part.name, 'middle')}</g>"


def drawing(width: float, height: float, shapes: Sequence[str], caption: str) -> Drawing | None:
    """None if it is too large."""
    if width > MAX_WIDTH or height > MAX_HEIGHT:
        return None
    width, height = round(width) + 2 * _MARGIN, round(height) + 2 * _MARGIN
    opening = (
        f'<svg class="drawing" role="img" aria-label="The structure" width="{width}" '
        f'viewBox="{-_MARGIN} {-_MARGIN} {width} {height}">'
    )
    return Drawing("\n".join([opening, *shapes, "</svg>"]), caption)
