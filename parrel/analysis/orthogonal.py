"""The failure function as an orthogonal DNF, whose rows never overlap and so add up to U."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from parrel.analysis.result import Listing, Result, heading
from parrel.analysis.splitting import METHODS, Term
from parrel.backend.progress import stage
from parrel.engine import Engine, SetQuery
from parrel.errors import LimitError
from parrel.model.model import Model
from parrel.model.probabilities import Probabilities

MAX_TERMS = 100_000
MAX_ROWS = 1_000_000
MAX_SUMMED_ROWS = 100_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OrthogonalForm(Result):
    method: str
    terms: int
    """How many minimal cut sets, or prime implicants, the form was made from."""
    count: int
    """How many rows it has."""
    rows: Listing[str] | None
    """A character per component: 1 failed, 0 working, - absent. None if they were only summed."""
    unavailability: float | None


def orthogonal_form(
    model: Model,
    engine: Engine,
    probabilities: Probabilities | None,
    *,
    method: str,
    keep_rows: bool,
    notes: Iterable[str],
) -> OrthogonalForm:
    terms = _terms(engine)
    kept: list[Term] = []
    count = 0
    q, p = [], []
    if probabilities is not None:
        q, p = probabilities.q[0].tolist(), probabilities.working[0].tolist()
    # The negated component ~i indexes from the end.
    factors = q + p[::-1]

    def products() -> Iterator[float]:
        nonlocal count
        with stage("Rows", None) as advance:
            for count, row in enumerate(METHODS[method](terms), 1):
                _check_rows(count, keep_rows)
                if keep_rows:
                    kept.append(row)
                advance(count)
                yield math.prod(factors[literal] for literal in row) if factors else 1.0

    total = math.fsum(products())
    return OrthogonalForm(
        **heading(model, engine, notes),
        method=method,
        terms=len(terms),
        count=count,
        rows=Listing(count, lambda: (_text(row, model.n) for row in kept)) if keep_rows else None,
        unavailability=None if probabilities is None else total,
    )


def _terms(engine: Engine) -> list[Term]:
    """By rising rank, which gives fewer rows, and then by their components."""
    query = SetQuery(prime_implicants=not engine.is_coherent())
    count = sum(engine.count_sets(query).values())
    if count > MAX_TERMS:
        raise LimitError(
            f"the failure function has {count:,} terms, and the limit for an orthogonal form is "
            f"{MAX_TERMS:,}; `analyze` gives U without one"
        )
    terms = engine.list_sets(query, None, None)
    return sorted(terms, key=lambda term: (len(term), [(max(i, ~i), i < 0) for i in term]))


def _check_rows(count: int, keep_rows: bool) -> None:
    limit = MAX_ROWS if keep_rows else MAX_SUMMED_ROWS
    if count > limit:
        advice = "--count sums them without storing any" if keep_rows else "`analyze` gives U"
        raise LimitError(f"the orthogonal form has more than the limit of {limit:,} rows; {advice}")


def _text(row: Term, n: int) -> str:
    cells = ["-"] * n
    for literal in row:
        cells[max(literal, ~literal)] = "1" if literal >= 0 else "0"
    return "".join(cells)
