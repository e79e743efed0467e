"""The system and its measures against time, and the figures that sum up its life."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from parrel.analysis.importance import evaluate
from parrel.analysis.life import Life, probe
from parrel.analysis.measures import Selection, ratio
from parrel.analysis.result import Result, heading
from parrel.backend.dispatch import Backend
from parrel.engine import Engine, Need, Sums
from parrel.errors import InputError
from parrel.model import evaluation
from parrel.model.evaluator import Evaluator
from parrel.model.model import Model
from parrel.model.transitions import Behaviour, Kind, behaviour_of, transition_frequencies

DEFAULT_TIME_COUNT = 21

# Arrays of a value per time and component that exist at once, besides one for each measure.
_WORKING_ARRAYS = 10
_REASONS = {
    Kind.FIXED: "has a fixed probability",
    Kind.SHARE: "is a common-cause share of a lifetime",
    Kind.REPAIRED: "is repaired",
    Kind.TESTED: "is periodically tested",
    Kind.FORMULA: "has a formula of time that is not a lifetime",
}
_RESTORED = (Kind.REPAIRED, Kind.TESTED, Kind.FORMULA)


@dataclass(frozen=True)
class LongRun:
    """Where a system with repair settles."""

    availability: float
    unavailability: float
    failure_frequency: float
    """System failures per unit of time."""
    mean_up_time: float
    mean_down_time: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Curves(Result):
    """Arrays have a row per time. A quantity that has no meaning is None, and a note says why."""

    coherent: bool
    times: np.ndarray
    availability: np.ndarray
    """R(t), if the system is coherent and nothing is repaired."""
    unavailability: np.ndarray
    q: np.ndarray
    measures: Mapping[str, np.ndarray]
    failure_density: np.ndarray | None
    hazard: np.ndarray | None
    failure_frequency: np.ndarray | None
    """System failures per unit of time; it takes the density's place where there can be several."""
    mttf: float | None
    b_life: Mapping[float, float] | None
    """By percentage, the time at which the unavailability reaches it."""
    barlow_proschan: np.ndarray | None
    """For each component, the probability that its failure is the one that fails the system."""
    long_run: LongRun | None

    def __getitem__(self, key: str) -> np.ndarray:
        """One measure, with a row per time and a column per component."""
        return self.measures[key]


def curves(
    model: Model,
    engine: Engine,
    times: np.ndarray | None,
    selection: Selection,
    percents: Sequence[float],
    backend: Backend,
    notes: Iterable[str],
) -> Curves:
    """The result of `curves`; without `times`, over a range that shows how the system behaves."""
    # Any law that is wrong or missing is reported before the work starts.
    evaluation.point_probabilities(model.components, 0.0)
    study = _Study(model, engine, list(notes))
    figures = study.life_figures(percents)
    times = study.default_times() if times is None else times
    size = 8 * len(times) * (model.n + 1) * (len(selection.keys) + _WORKING_ARRAYS)
    backend.host.require(size, f"a curve at {len(times):,} times", "ask for fewer times")
    probabilities = evaluation.evaluate(model.components, Evaluator(times), len(times))
    found = evaluate(engine, probabilities, selection, Need.CRITICAL)
    assert found.sums is not None
    figures |= study.rates(times, found.sums) | {"long_run": study.long_run()}
    return Curves(
        **heading(model, engine, (*study.notes, *found.notes)),
        coherent=engine.is_coherent(),
        times=times,
        availability=found.sums.availability,
        unavailability=found.sums.unavailability,
        q=probabilities.q,
        measures=found.measures,
        **figures,
    )


class _Study:
    """Decides which quantities have a meaning for a model, and computes those."""

    def __init__(self, model: Model, engine: Engine, notes: list[str]) -> None:
        self.model, self.engine, self.notes = model, engine, notes
        self.behaviours: list[Behaviour] = [behaviour_of(each) for each in model.components]
        self.life: Life | None = None

    def _first(self, *kinds: Kind) -> tuple[str, Kind] | None:
        pairs = zip(self.model.names, self.behaviours, strict=True)
        return next(((name, each.kind) for name, each in pairs if each.kind in kinds), None)

    def _obstacle(self, *kinds: Kind) -> str | None:
        found = self._first(*kinds)
        return found and f"component {found[0]!r} {_REASONS[found[1]]}"

    def _why_no_life(self) -> str | None:
        if not self._first(Kind.LIFETIME, Kind.SHARE, *_RESTORED):
            return "no component's probability depends on the time"
        incoherent = None if self.engine.is_coherent() else "the system is not coherent"
        return self._obstacle(*_RESTORED) or incoherent

    def life_figures(self, percents: Sequence[float]) -> dict[str, Any]:
        figures: dict[str, Any] = dict.fromkeys(("mttf", "b_life", "barlow_proschan"))
        if reason := self._why_no_life():
            self.notes.append(
                "MTTF, B-life, failure density, hazard and Barlow-Proschan importance have no "
                f"meaning here: {reason}"
            )
            return figures
        try:
            self.life = Life(self.model, self.engine)
            figures["b_life"] = dict(zip(percents, self.life.times_to_reach(percents), strict=True))
            if reason := self._obstacle(Kind.FIXED, Kind.SHARE):
                self.notes.append(
                    f"MTTF and Barlow-Proschan importance have no meaning here: {reason}"
                )
                return figures
            mean = self.life.mean()
        except (InputError, OverflowError) as error:
            self.notes.append(
                "MTTF, B-life and Barlow-Proschan importance are not given, as a lifetime cannot "
                f"be evaluated at all times: {error}"
            )
            return dict.fromkeys(figures)
        self.notes += mean.notes
        return figures | {"mttf": mean.mttf, "barlow_proschan": mean.barlow_proschan}

    def default_times(self) -> np.ndarray:
        end = max((behaviour.time_scale for behaviour in self.behaviours), default=0.0)
        if self.life is not None:
            (end,) = self.life.times_to_reach([self.life.initial + 99 * self.life.final])
        if not 0 < end < math.inf:
            raise InputError(
                "the model suggests no range of times; give one with --times START:STOP:COUNT "
                "(in Python, times=)"
            )
        unit = 10.0 ** math.floor(math.log10(end))
        return np.linspace(0, math.ceil(end / unit) * unit, DEFAULT_TIME_COUNT)

    def rates(self, times: np.ndarray, sums: Sums) -> dict[str, Any]:
        rates: dict[str, Any] = dict.fromkeys(("failure_density", "hazard", "failure_frequency"))
        unknown = (Kind.FORMULA,) if self.engine.is_coherent() else (Kind.FORMULA, Kind.TESTED)
        if reason := self._obstacle(*unknown):
            self.notes.append(f"the failure frequency is not given: {reason}")
        elif not self._why_no_life():
            density = self._frequency(times, sums)
            rates |= {"failure_density": density, "hazard": ratio(density, sums.availability)}
        elif self._first(Kind.LIFETIME, Kind.SHARE, *_RESTORED):
            rates["failure_frequency"] = self._frequency(times, sums)
        pairs = zip(self.model.names, self.behaviours, strict=True)
        if name := next((name for name, each in pairs if each.lacks_density), None):
            self.notes.append(
                f"the lifetime of component {name!r} has no pdf, so its density is a numerical "
                "derivative, undefined at time 0"
            )
        return rates

    def _frequency(self, times: np.ndarray, sums: Sums) -> np.ndarray:
        failures, repairs = transition_frequencies(self.behaviours, times)
        with np.errstate(invalid="ignore"):
            frequency = (sums.failure_critical * failures).sum(axis=1)
        if sums.repair_critical is not None:
            frequency += (sums.repair_critical * repairs).sum(axis=1)
        return frequency

    def long_run(self) -> LongRun | None:
        if not self._first(Kind.REPAIRED, Kind.TESTED):
            return None
        if reason := self._obstacle(Kind.TESTED, Kind.FORMULA):
            self.notes.append(f"there are no long-run values: {reason}")
            return None
        if worn := self._first(Kind.LIFETIME, Kind.SHARE):
            self.notes.append(
                f"in the long run, every lifetime without repair has ended, as that of {worn[0]!r}"
            )
        forever = np.array([math.inf])
        _, sums = probe(self.model, self.engine, forever, Need.CRITICAL)
        up, down = sums.availability[0], sums.unavailability[0]
        frequency = self._frequency(forever, sums)[0]
        figures = up, down, frequency, ratio(up, frequency), ratio(down, frequency)
        return LongRun(*map(float, figures))
