"""Two ways to split the terms of a DNF into rows that do not overlap.

A term is a tuple of literals: i for "component i has failed", ~i for "it works". A set of terms is
an integer with a bit per term, so that one operation asks a question of all of them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import TypeAlias

Term: TypeAlias = tuple[int, ...]


def _holders(terms: list[Term]) -> defaultdict[int, int]:
    """For each literal, the set of terms that have it."""
    holders: defaultdict[int, int] = defaultdict(int)
    for position, term in enumerate(terms):
        for literal in term:
            holders[literal] |= 1 << position
    return holders


def expand_terms(terms: list[Term]) -> Iterator[Term]:
    """Split each term on what an earlier, overlapping one has and it lacks; drop the overlap."""
    holders = _holders(terms)
    literals = list(holders.items())
    for position, term in enumerate(terms):
        earlier = (1 << position) - 1
        for literal in term:
            earlier &= ~holders[~literal]
        pending = [(term, earlier)]
        while pending:
            row, overlapping = pending.pop()
            if not overlapping:
                yield row
                continue
            present = set(row)
            sticking_out = 0
            for literal, holding in literals:
                if literal not in present:
                    sticking_out |= holding
            if overlapping & ~sticking_out:
                continue  # An earlier term covers the row, and so every piece of it.
            pieces = []
            for literal in terms[(overlapping & -overlapping).bit_length() - 1]:
                if literal not in present:
                    pieces.append(((*row, ~literal), overlapping & ~holders[literal]))
                    row, overlapping = (*row, literal), overlapping & ~holders[~literal]
            pending += reversed(pieces)


def shannon_tree(terms: list[Term]) -> Iterator[Term]:
    """Split on the most frequent variable of the lowest-rank terms, absorb, and go on."""
    holders = _holders(terms)
    pending: list[tuple[Term, dict[int, Term], int]] = []
    if terms:
        pending.append(((), dict(enumerate(terms)), (1 << len(terms)) - 1))
    while pending:
        path, rest, live = pending.pop()
        rank = min(map(len, rest.values()))
        if rank == 0:
            yield path
            continue
        candidates = {max(i, ~i) for term in rest.values() if len(term) == rank for i in term}
        _, variable = min((-((holders[i] | holders[~i]) & live).bit_count(), i) for i in candidates)
        for literal in (~variable, variable):
            half, left = _given(literal, rest, live, holders)
            if half:
                pending.append(((*path, literal), half, left))


def _given(
    literal: int, rest: dict[int, Term], live: int, holders: defaultdict[int, int]
) -> tuple[dict[int, Term], int]:
    """What is left of the terms once `literal` holds, without those that are then absorbed."""
    live &= ~holders[~literal]
    untouched = live & ~holders[literal]
    shortened = {}
    for position, term in rest.items():
        if literal in term:
            shortened[position] = short = tuple(i for i in term if i != literal)
            absorbed = untouched
            for other in short:
                absorbed &= holders[other]
            live &= ~absorbed
    return {at: shortened.get(at, term) for at, term in rest.items() if live >> at & 1}, live


METHODS: dict[str, Callable[[list[Term]], Iterator[Term]]] = {
    "expansion": expand_terms,
    "shannon": shannon_tree,
}
