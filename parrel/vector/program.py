"""Straight-line programs of multiplexers, the one form in which the kernels take a model.

Literal 2s is signal s and 2s + 1 its negation; `parrel_kernels.cpu.build` numbers the signals.
The kernels rerun a step only when a variable that it needs changes, so sums and long gates take
their inputs in the order in which these settle.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from parrel.model.structure import Circuit, Gate, Op

FALSE, TRUE = 0, 1


class Program:
    """Steps over n variables, of which the last `inner` vary inside one of the kernel's blocks."""

    def __init__(self, n: int, inner: int) -> None:
        self.n = n
        self._outer = max(0, n - inner)
        self._literals: dict[tuple[int, int, int], int] = {}
        # Of a conjunction: the outer variable that settles last, and the rest.
        self._factors: dict[int, tuple[int, int]] = {}
        self._supports = [0] + [1 << position for position in range(n)]

    def variable(self, position: int) -> int:
        return 2 * position + 2

    def depth(self, literal: int) -> int:
        """How many of the outer variables must be fixed before `literal` can be computed."""
        return (self._supports[literal >> 1] & ((1 << self._outer) - 1)).bit_length()

    def varies(self, literal: int) -> bool:
        """Whether `literal` needs an inner variable; if not, it is constant in every block."""
        return self._supports[literal >> 1] >> self._outer != 0

    def choose(self, test: int, high: int, low: int) -> int:
        """`high` where `test` is true, and `low` elsewhere."""
        if test & 1:
            test, high, low = test ^ 1, low, high
        if high | 1 == test | 1:
            high ^= test ^ 1
        if low | 1 == test | 1:
            low ^= test
        if test == FALSE or high == low:
            return low
        if high | low == 1:
            return test ^ low
        step = (test, high, low)
        literal = self._literals.get(step)
        if literal is None:
            supports = self._supports
            literal = self._literals[step] = 2 * len(supports)
            supports.append(supports[test >> 1] | supports[high >> 1] | supports[low >> 1])
        return literal

    def both(self, a: int, b: int) -> int:
        return self.choose(a, b, FALSE) if a < b else self.choose(b, a, FALSE)

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def differ(self, a: int, b: int) -> int:
        return self.choose(a, b ^ 1, b)

    def all_of(self, literals: Iterable[int]) -> int:
        result = TRUE
        for literal in sorted(self._factored(literals), key=self.depth):
            rest, result = result, self.both(result, literal)
            if rest != TRUE and literal >> 1 <= self.n and self.depth(literal) > self.depth(rest):
                self._factors[result] = literal, rest
        return result

    def _factored(self, literals: Iterable[int]) -> Iterator[int]:
        """The same conjunction, with ¬(v·a) and ¬(v·b) as ¬(v·(a + b)).

        A long list of cut sets then becomes a tree, of which few steps wait for the last variables.
        """
        rests: dict[int, list[int]] = defaultdict(list)
        for literal in literals:
            if literal ^ 1 in self._factors:
                variable, rest = self._factors[literal ^ 1]
                rests[variable].append(rest)
            else:
                yield literal
        for variable, terms in rests.items():
            yield self.both(terms[0] if len(terms) == 1 else self.any_of(terms), variable) ^ 1

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def odd(self, literals: Iterable[int]) -> int:
        result = FALSE
        for literal in sorted(literals, key=self.depth):
            result = self.differ(literal, result)
        return result

    def at_least(self, threshold: int, literals: Sequence[int], weights: Sequence[int]) -> int:
        """Whether the weights of the true literals reach `threshold`, by a bit-sliced sum."""
        total = sum(weights)
        if not 0 < threshold <= total:
            return int(threshold <= 0)
        if threshold <= min(weights):
            return self.any_of(literals)
        if threshold > total - min(weights):
            return self.all_of(literals)
        # With 2^bits − threshold added, the sum reaches the threshold where it overflows. The
        # part that is constant in a block is added up apart, and costs nothing per word.
        bits = total.bit_length()
        terms = [*zip(literals, weights, strict=True), (TRUE, (1 << bits) - threshold)]
        varying = self._add([term for term in terms if self.varies(term[0])], bits)
        steady = self._add([term for term in terms if not self.varies(term[0])], bits + 1)
        carry = FALSE
        for a, b in zip(varying, steady, strict=False):
            carry = self.choose(b, self.either(a, carry), self.both(a, carry))
        return self.either(steady[bits], carry)

    def _add(self, terms: list[tuple[int, int]], bits: int) -> list[int]:
        """The binary digits, lowest first, of the sum of the true literals' weights."""
        digits: list[int] = []
        carries: list[int] = []
        for bit in range(bits):
            literals = carries + [literal for literal, weight in terms if weight >> bit & 1]
            column = sorted((self.depth(literal), literal) for literal in literals)
            carries = []
            while len(column) > 1:
                a, b = heapq.heappop(column)[1], heapq.heappop(column)[1]
                c = heapq.heappop(column)[1] if column else FALSE
                unequal = self.differ(a, b)
                carries.append(self.choose(unequal, c, a))
                digit = self.differ(c, unequal)
                heapq.heappush(column, (self.depth(digit), digit))
            digits.append(column[0][1] if column else FALSE)
        return digits

    def finish(self, top: int) -> tuple[np.ndarray, int]:
        """The steps that `top` needs, as the kernels take them, and its literal among them."""
        steps, first = list(self._literals), 1 + self.n
        needed = bytearray([1] * first + [0] * len(steps))
        needed[top >> 1] = 1
        for signal in range(top >> 1, first - 1, -1):
            if needed[signal]:
                test, high, low = steps[signal - first]
                needed[test >> 1] = needed[high >> 1] = needed[low >> 1] = 1
        marks = np.frombuffer(needed, np.bool_)
        literal_of = 2 * marks.cumsum(dtype=np.int32) - 2
        kept = np.array(steps, np.int32).reshape(-1, 3)[marks[first:]]
        return literal_of[kept >> 1] | kept & 1, int(literal_of[top >> 1]) | top & 1


def circuit_works(program: Program, circuit: Circuit, components: Sequence[int]) -> int:
    """The literal of φ, given the literal that says of each component that it works."""
    signals = [literal ^ circuit.fails for literal in components]
    for gate in circuit.gates:
        inputs = [signals[signal] for signal in gate.inputs]
        signals.append(_output(program, gate, inputs) ^ gate.negated)
    return signals[circuit.top] ^ circuit.fails


def _output(program: Program, gate: Gate, inputs: list[int]) -> int:
    if gate.op is Op.AND:
        return program.all_of(inputs)
    if gate.op is Op.OR:
        return program.any_of(inputs)
    if gate.op is Op.XOR:
        return program.odd(inputs)
    return program.at_least(gate.threshold, inputs, gate.weights or [1] * len(inputs))
