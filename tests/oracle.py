"""Every definition by brute force in exact fractions. It imports nothing from parrel.

A system is its truth vector as a sequence of 0 and 1, x1 the most significant.
"""

import itertools
import math
from fractions import Fraction


def size(bits):
    return len(bits).bit_length() - 1


def states(n):
    return list(itertools.product((0, 1), repeat=n))


def tabulate(works, n):
    return [int(bool(works(state))) for state in states(n)]


def weights(q):
    """The probability of every state."""
    table = [Fraction(1)]
    for failed in map(Fraction, q):
        table = [weight * factor for weight in table for factor in (failed, 1 - failed)]
    return table


def probability(bits, q):
    return sum(itertools.compress(weights(q), bits), Fraction(0))


def complement(bits):
    return [1 - bit for bit in bits]


def cofactor(bits, fixed):
    pairs = zip(states(size(bits)), bits, strict=True)
    return [bit for state, bit in pairs if all(state[i] == value for i, value in fixed.items())]


def derivative(bits, changes, system=(1, 0)):
    before = cofactor(bits, {i: change[0] for i, change in changes.items()})
    after = cofactor(bits, {i: change[1] for i, change in changes.items()})
    return [int(pair == tuple(system)) for pair in zip(before, after, strict=True)]


def is_coherent(bits):
    return not any(any(derivative(bits, {i: (1, 0)}, (0, 1))) for i in range(size(bits)))


def minimal_sets(bits, paths=False):
    """Minimal cut sets, or path sets, as sorted tuples: the smallest first."""
    side = int(paths)
    pairs = zip(states(size(bits)), bits, strict=True)
    sets = [{i for i, x in enumerate(state) if x == side} for state, bit in pairs if bit == side]
    minimal = []
    for candidate in sorted(sets, key=lambda members: (len(members), sorted(members))):
        if not any(kept <= candidate for kept in minimal):
            minimal.append(candidate)
    return [tuple(sorted(members)) for members in minimal]


def prime_implicants(bits, paths=False):
    """Of failure (or success), as tuples by component; ~i is i in the opposite state."""
    side = int(paths)
    cubes = itertools.product((None, 0, 1), repeat=size(bits))
    terms = [{i: x for i, x in enumerate(cube) if x is not None} for cube in cubes]
    implicants = [term for term in terms if set(cofactor(bits, term)) == {side}]
    primes = [t for t in implicants if not any(u.items() < t.items() for u in implicants)]
    return {tuple(i if x == side else ~i for i, x in term.items()) for term in primes}


def signature_counts(bits, types):
    """Working states by the number of working components of each type."""
    kinds = range(max(types, default=-1) + 1)
    ranges = [range(list(types).count(kind) + 1) for kind in kinds]
    counts = dict.fromkeys(itertools.product(*ranges), 0)
    for state, bit in zip(states(size(bits)), bits, strict=True):
        working = list(itertools.compress(types, state))
        counts[tuple(working.count(kind) for kind in kinds)] += bit
    return counts


def sums(bits, q):
    """What an engine supplies, under the same names; `cut_union` only if coherent."""
    q, n, failed = list(q), size(bits), complement(bits)

    def each(function):
        return [probability(function(i), q[:i] + q[i + 1 :]) for i in range(n)]

    result = {
        "availability": probability(bits, q),
        "unavailability": probability(failed, q),
        "failure_critical": each(lambda i: derivative(bits, {i: (1, 0)}, (1, 0))),
        "repair_critical": each(lambda i: derivative(bits, {i: (1, 0)}, (0, 1))),
        "given_failed": each(lambda i: cofactor(failed, {i: 0})),
        "given_working": each(lambda i: cofactor(failed, {i: 1})),
    }
    if is_coherent(bits):
        cuts = minimal_sets(bits)
        result["cut_union"] = [probability(_union(cuts, i, n), q) for i in range(n)]
    return result


def _union(cuts, component, n):
    own = [cut for cut in cuts if component in cut]
    return tabulate(lambda state: any(not any(state[j] for j in cut) for cut in own), n)


def _ratio(top, bottom):
    if bottom:
        return top / bottom
    return math.copysign(math.inf, top) if top else math.nan


def _probabilistic_measures(bits, q):
    total = sums(bits, q)
    u, u1, u0 = total["unavailability"], total["given_failed"], total["given_working"]
    q, each = [Fraction(value) for value in q], range(size(bits))
    unions = total.get("cut_union")
    return {
        "birnbaum": [u1[i] - u0[i] for i in each],
        "birnbaum_failure": total["failure_critical"],
        "birnbaum_repair": total["repair_critical"],
        "criticality": [_ratio((u1[i] - u0[i]) * q[i], u) for i in each],
        "fussell_vesely": [math.nan if unions is None else _ratio(unions[i], u) for i in each],
        "diagnostic": [_ratio(q[i] * u1[i], u) for i in each],
        "raw": [_ratio(u1[i], u) for i in each],
        "rrw": [_ratio(u, u0[i]) if u else math.nan for i in each],
        "improvement": [(u1[i] - u0[i]) * q[i] for i in each],
    }


def measures(bits, q):
    """Every importance measure, by its key."""
    halves = _probabilistic_measures(bits, [Fraction(1, 2)] * size(bits))
    return _probabilistic_measures(bits, q) | {
        "structural": halves["birnbaum"],
        "structural_fussell_vesely": halves["fussell_vesely"],
    }
