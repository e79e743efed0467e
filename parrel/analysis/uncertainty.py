"""How uncertain failure data spreads into the unavailability and the measures."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from parrel.analysis.measures import Selection
from parrel.analysis.result import Result, heading
from parrel.analysis.scenarios import Answers, answer, answer_chunks, rows_per_chunk
from parrel.analysis.spread import Histogram, Spread, first_places, histogram, statistics
from parrel.backend.dispatch import Backend
from parrel.backend.progress import stage
from parrel.engine import Engine
from parrel.errors import InputError
from parrel.model.evaluation import point_probabilities
from parrel.model.model import Model
from parrel.model.probabilities import Probabilities
from parrel.model.sampling import Sampler, deviates_of

MAX_SAMPLES = 10**9
MAX_PASSES = 32

# U, A, and the copies that summing them up takes.
_SYSTEM_ARRAYS = 4
_MOST_DRAWING_THREADS = 8


@dataclass(frozen=True)
class Plan:
    samples: int
    seed: int
    sampling: str
    percents: tuple[float, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Uncertainty(Result):
    samples: int
    seed: int
    sampling: str
    """`plain` or `lhs`."""
    time: float | None
    point_unavailability: float
    """With every deviate at its mean, as `analyze` gives it."""
    availability: Spread
    unavailability: Spread
    measures: Mapping[str, Spread]
    ranks_first: Mapping[str, np.ndarray]
    """By measure, the share of the samples in which each component has the largest value."""
    histogram: Histogram
    """Of the unavailability."""
    draws: np.ndarray
    """The unavailability in each sample."""

    def __getitem__(self, key: str) -> Spread:
        """The spread of one measure."""
        return self.measures[key]


def uncertainty(
    model: Model,
    engine: Engine,
    time: float | None,
    plan: Plan,
    selection: Selection,
    backend: Backend,
    notes: Iterable[str],
) -> Uncertainty:
    """The result of `uncertainty`. Percentiles need every sample of a value at once, so if the
    budget cannot hold all the values, the same samples are drawn again for each part of them.
    """
    point = answer(engine, point_probabilities(model.components, time), selection)
    keys = tuple(point.measures)
    columns = [(key, i) for key in keys for i in range(model.n)]
    width = _columns_per_pass(model, plan, len(columns), backend.host)
    study = _Study(model, engine, time, plan, backend)
    parts = [columns[at : at + width] for at in range(0, len(columns), width)] or [[]]
    with stage("Sampling", len(parts) * plan.samples) as advance:
        found = [row for part in parts for row in study.summarise(part, advance)]
    table = np.reshape(found, (len(keys), model.n, 3 + len(plan.percents)))
    notes = [*notes, *point.notes, *study.notes]
    if study.clipped:
        notes.append(
            f"{study.clipped:,} sampled values lay out of range and were clipped: a probability "
            "above 1 was set to 1, and a probability or rate below 0 to 0"
        )
    for key, undefined in zip(keys, table[:, :, 0].max(axis=1, initial=0), strict=True):
        if 0 < undefined < plan.samples:
            notes.append(
                f"{key} is undefined in up to {undefined:,.0f} samples, which it leaves out"
            )

    def spread(values: Iterable[object]) -> Spread:
        _, mean, sd, *percentiles = values
        return Spread(mean, sd, dict(zip(plan.percents, percentiles, strict=True)))

    return Uncertainty(
        **heading(model, engine, dict.fromkeys(notes)),
        samples=plan.samples,
        seed=plan.seed,
        sampling=plan.sampling,
        time=time,
        point_unavailability=float(point.unavailability[0]),
        availability=spread(map(float, statistics(study.availability, plan.percents))),
        unavailability=spread(map(float, statistics(study.unavailability.copy(), plan.percents))),
        measures={key: spread(rows.T) for key, rows in zip(keys, table, strict=True)},
        ranks_first={key: study.first_places[key] / plan.samples for key in keys if model.n},
        histogram=histogram(study.unavailability),
        draws=study.unavailability,
    )


def _columns_per_pass(model: Model, plan: Plan, columns: int, host: Backend) -> int:
    deviates = len(deviates_of(model.components))
    if not deviates:
        raise InputError(
            "nothing in the model is uncertain; give components an error_factor or a distribution, "
            "or give them all one with --error-factor"
        )
    column = 8 * plan.samples
    fixed = _SYSTEM_ARRAYS * column + (4 * plan.samples * deviates if plan.sampling == "lhs" else 0)
    host.require(
        fixed + column * -(-columns // MAX_PASSES),
        f"a study of {plan.samples:,} samples",
        "ask for fewer samples or fewer measures",
    )
    if host.fits(fixed + column * columns):
        return max(columns, 1)
    return max((host.budget() - fixed) // column, 1)


class _Study:
    def __init__(
        self, model: Model, engine: Engine, time: float | None, plan: Plan, backend: Backend
    ) -> None:
        self._model, self._engine, self._plan, self._backend = model, engine, plan, backend
        self._sampler = Sampler(model.components, time, plan.samples, plan.seed, plan.sampling)
        self._done = 0
        self.availability, self.unavailability = np.empty(plan.samples), np.empty(plan.samples)
        self.first_places: dict[str, np.ndarray] = {}
        self.notes: dict[str, None] = {}
        self.clipped = 0

    def summarise(
        self, columns: list[tuple[str, int]], advance: Callable[[int], None]
    ) -> list[list[float]]:
        """One pass over all the samples: the statistics of each (measure, component)."""
        kept = np.empty((len(columns), self._plan.samples))
        keys = tuple(dict.fromkeys(key for key, _ in columns))
        self.first_places |= {key: np.zeros(self._model.n) for key in keys}
        start = 0
        for answers in answer_chunks(self._engine, self._draws(), Selection(keys, by_name=True)):
            rows = slice(start, start := start + len(answers.unavailability))
            self._record(answers, rows)
            for row, (key, i) in zip(kept, columns, strict=True):
                row[rows] = answers.measures[key][:, i]
            advance(self._done + start)
        self._done += start
        found: list[list[float]] = [[] for _ in columns]

        def sum_up(column: int, worker: int) -> None:
            found[column] = statistics(kept[column], self._plan.percents)

        self._backend.host.runner("Percentiles")(sum_up, len(columns))
        return found

    def _record(self, answers: Answers, rows: slice) -> None:
        self.availability[rows] = answers.availability
        self.unavailability[rows] = answers.unavailability
        self.notes |= dict.fromkeys(answers.notes)
        for key, values in answers.measures.items():
            self.first_places[key] += first_places(values)

    def _draws(self) -> Iterator[Probabilities]:
        host, self.clipped = self._backend.host, 0
        size = rows_per_chunk(self._model.n)
        starts = range(0, self._plan.samples, size)
        together = min(host.threads, _MOST_DRAWING_THREADS)
        for at in range(0, len(starts), together):
            for probabilities, clipped in self._draw_together(starts[at : at + together], size):
                self.clipped += clipped
                yield probabilities

    def _draw_together(self, starts: range, size: int) -> list[tuple[Probabilities, int]]:
        drawn = {}

        def draw(chunk: int, worker: int) -> None:
            stop = min(starts[chunk] + size, self._plan.samples)
            drawn[chunk] = self._sampler.draw(starts[chunk], stop)

        self._backend.host.runner("Drawing")(draw, len(starts))
        return [drawn[chunk] for chunk in range(len(starts))]
