"""Building a hard module: variable orders race under a work budget that doubles each round.

The slowest drop out, and orders from ever longer searches join. Work is counted in steps, never in
seconds, so the winner is the same on any machine and for any number of threads.
"""

from __future__ import annotations

from collections.abc import Callable

from parrel.backend.dispatch import Backend
from parrel.backend.progress import stage
from parrel.diagram.attempt import Attempt
from parrel.diagram.form import Diagram
from parrel.diagram.orders import Orders
from parrel.diagram.store import BYTES_PER_NODE
from parrel.errors import LimitError

_FIRST_BUDGET = 1 << 14
# The attempts that stay in the race, by the budget that they have used up; then one.
_FIELD = ((1 << 15, 3), (1 << 22, 2))
# Early progress can mislead, so the plain orders start again in the last round that is open.
_LAST_ENTRY = 1 << 21
# A search may visit this many gate inputs for each step of the round's budget.
_VISITS_PER_STEP = 64
_STRETCH = 1 << 19


def race(orders: Orders, start: Callable[[list[int]], Attempt], backend: Backend) -> Diagram:
    """The smallest diagram among the attempts that finish first."""
    budget = max(_FIRST_BUDGET, 1 << (8 * orders.vertices).bit_length())
    entrants, field = orders.plain(), list[Attempt]()
    with stage("building the diagram, steps", None) as progress:
        while True:
            if budget <= _LAST_ENTRY:
                entrants += orders.searched(budget * _VISITS_PER_STEP, backend)
            field = _run_round(field, entrants, start, budget, backend, progress)
            if finished := [attempt.diagram() for attempt in field if attempt.finished]:
                return min(finished, key=lambda diagram: diagram.size)
            field.sort(key=lambda attempt: attempt.lag)
            del field[next((places for most, places in _FIELD if budget <= most), 1) :]
            budget *= 2
            entrants = orders.plain() if budget == _LAST_ENTRY else []


def _run_round(
    field: list[Attempt],
    entrants: list[list[int]],
    start: Callable[[list[int]], Attempt],
    budget: int,
    backend: Backend,
    progress: Callable[[int], None],
) -> list[Attempt]:
    """Bring all up to `budget`. Those that meet a limit drop out, and the last of them raises."""
    # A store has up to four times the rows that it needs, and a step makes one node at most.
    room = len(field) + len(entrants)
    while room > 1 and not backend.fits(room * 4 * budget * BYTES_PER_NODE):
        room -= 1
    del field[room:]
    field += map(start, entrants[: room - len(field)])
    errors: dict[Attempt, LimitError] = {}

    def run(at: int, _: int) -> None:
        try:
            field[at].advance(work)
        except LimitError as error:
            errors[field[at]] = error

    work = min(attempt.store.work for attempt in field)
    while work < budget and not any(attempt.finished for attempt in field):
        work = min(work + min(budget // 4, _STRETCH), budget)
        backend.runner("building the diagram")(run, len(field))
        if len(errors) == len(field):
            raise errors[field[0]]
        field[:] = [attempt for attempt in field if not errors.pop(attempt, None)]
        progress(max(attempt.store.work for attempt in field))
    return field
