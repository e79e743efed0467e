"""Measures for a stream of scenarios, a chunk at a time.

The size of a chunk depends on the model alone, so no thread count, memory budget or cluster
changes a bit of the result.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from parrel.analysis.importance import evaluate
from parrel.analysis.measures import DEFAULT_MEASURES, MEASURES, Selection
from parrel.engine import Engine
from parrel.model.probabilities import Probabilities

STUDY_MEASURES = tuple(key for key in DEFAULT_MEASURES if not MEASURES[key].structural)
"""The default where there are many scenarios: a structural measure is the same in all."""

_VALUES_PER_CHUNK = 1 << 20
_FEWEST_ROWS, _MOST_ROWS = 1 << 10, 1 << 15


def rows_per_chunk(n: int) -> int:
    return min(max(_VALUES_PER_CHUNK >> n.bit_length(), _FEWEST_ROWS), _MOST_ROWS)


@dataclass(frozen=True, eq=False)
class Answers:
    availability: np.ndarray
    unavailability: np.ndarray
    measures: dict[str, np.ndarray]
    notes: list[str]


def answer(engine: Engine, probabilities: Probabilities, selection: Selection) -> Answers:
    found = evaluate(engine, probabilities, selection)
    assert found.sums is not None
    return Answers(found.sums.availability, found.sums.unavailability, found.measures, found.notes)


def answer_chunks(
    engine: Engine, chunks: Iterable[Probabilities], selection: Selection
) -> Iterator[Answers]:
    """In order. The first chunk settles which of the default measures can be afforded."""
    for chunk in chunks:
        answers = answer(engine, chunk, selection)
        selection = Selection(tuple(answers.measures), by_name=True)
        yield answers
