"""Availability, unavailability, the system's rates and one measure, against time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from parrel.analysis.curves import Curves
from parrel.report.numbers import cell_text
from parrel.report.palette import GREY
from parrel.report.plots import canvas
from parrel.report.plots.choosing import chosen_measure, leaders
from parrel.report.ranking import long_title
from parrel.report.views.curves import RATES, rates

# With fewer times than this, each is marked, so that nobody takes the lines between for results.
_FEW_TIMES = 13


def draw(figure: Figure, result: Curves, *, measure: str | None = None, top: int = 6) -> None:
    """Components whose curves coincide share a line, and count once towards `top`."""
    key = chosen_measure(result.measures, measure)
    system_rates = {RATES[key]: values for key, values in rates(result).items()}
    count = 2 + bool(system_rates) + (key is not None)
    shape = (2, 2) if count == 4 else (1, count)
    figure.set_size_inches(canvas.WIDTH, 0.4 + 2.8 * shape[0])
    canvas.set_title(figure, result.model, "curves against time")
    panels = iter(figure.subplots(*shape).flat)

    first = next(panels)
    title = "Availability" if result.b_life is None else "Reliability"
    _panel(first, result.times, title, [(title, result.availability)], may_be_logarithmic=False)
    _mark_mttf(first, result)
    _panel(next(panels), result.times, "Unavailability", [("", result.unavailability)])
    if system_rates:
        title = "Rates of failure" if len(system_rates) > 1 else next(iter(system_rates))
        _panel(next(panels), result.times, title, list(system_rates.items()))
    if key is not None:
        lines = _leading_lines(result, result.measures[key], top)
        _panel(next(panels), result.times, long_title(key), lines, always_named=True)


def _panel(
    axes: Axes,
    times: np.ndarray,
    title: str,
    lines: list[tuple[str, np.ndarray]],
    *,
    may_be_logarithmic: bool = True,
    always_named: bool = False,
) -> None:
    order = np.argsort(times, kind="stable")
    values = np.array([curve for _, curve in lines])
    # Most curves start from 0, so only what they do later decides the scale.
    later = values[:, times >= times.min() + 0.1 * np.ptp(times)]
    logarithmic = may_be_logarithmic and canvas.spans_decades(later) and not (values < 0).any()
    canvas.number_axis(axes, "x")
    canvas.number_axis(axes, "y", logarithmic=logarithmic)
    marker = "o" if len(times) < _FEW_TIMES else ""
    drawn = axes.plot(times[order], values.T[order], marker=marker, markersize=4)
    if always_named or len(lines) > 1:
        names = [name for name, _ in lines]
        axes.legend(drawn, names, frameon=True, framealpha=0.85, edgecolor="none")
    if may_be_logarithmic and not logarithmic and not (values < 0).any():
        axes.update_datalim([(times.min(), 0.0)])
        axes.autoscale_view()
        axes.set_ylim(bottom=0)
    axes.margins(x=0.02 if marker else 0)
    axes.set_title(f"{title} (log scale)" if logarithmic else title)
    axes.set_xlabel("Time")


def _mark_mttf(axes: Axes, result: Curves) -> None:
    if result.mttf is not None and result.times.min() < result.mttf < result.times.max():
        line = axes.axvline(result.mttf, color=GREY, linestyle="--", linewidth=1)
        axes.legend([line], [f"MTTF {cell_text(result.mttf, 4)}"], loc="upper right")


def _leading_lines(result: Curves, values: np.ndarray, top: int) -> list[tuple[str, np.ndarray]]:
    finite = np.where(np.isfinite(values), values, 0.0)
    weights = finite.mean(axis=0)
    limit = len(leaders(weights, top))
    groups: list[list[int]] = []
    for i in leaders(np.abs(weights), result.n):
        if groups and np.allclose(values[:, i], values[:, groups[-1][0]], 1e-9, 0, equal_nan=True):
            groups[-1].append(i)
        elif len(groups) < limit:
            groups.append([i])
        else:
            break
    return [(_group_label(result, group), values[:, group[0]]) for group in groups]


def _group_label(result: Curves, group: list[int]) -> str:
    first = canvas.label(result.names[group[0]])
    return first if len(group) == 1 else f"{first} and {len(group) - 1} alike"
