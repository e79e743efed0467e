"""A diagram as a fault tree, for the file formats that hold only gates."""

from parrel.diagram.form import FALSE, TRUE, Diagram, ModularDiagram
from parrel.model.structure import Circuit, Gate, Op


def unfold(diagram: ModularDiagram) -> Circuit:
    """Up to three gates per node; two, and no negation, if it is known to be coherent."""
    tree = _Tree(diagram.n, diagram.known_coherent)
    failed = list(range(diagram.n))
    for module in diagram.modules:
        failed.append(tree.add_module(module, failed))
    return Circuit(diagram.n, tuple(tree.gates), failed[-1], fails=True)


class _Tree:
    def __init__(self, n: int, monotone: bool) -> None:
        self.gates: list[Gate] = []
        self._n, self._monotone = n, monotone
        self._negations: dict[int, int] = {}

    def add_module(self, module: Diagram, failed: list[int]) -> int:
        """The signal of the module's failure, from those of its variables."""
        if module.root in (FALSE, TRUE):
            return self._add(Gate(Op.AND if module.root == FALSE else Op.OR, ()))
        signals: dict[int, int] = {}
        nodes = zip(module.level.tolist(), module.low.tolist(), module.high.tolist(), strict=True)
        for node, (level, low, high) in enumerate(nodes):
            if node in (FALSE, TRUE):
                continue
            variable, terms = failed[module.variables[level]], []
            if low != TRUE:
                terms.append([variable] + ([] if low == FALSE else [signals[low]]))
            if high != TRUE:
                # What fails a monotone system while the variable works also fails it otherwise.
                works = [] if self._monotone else [self._negation(variable)]
                terms.append(works + ([] if high == FALSE else [signals[high]]))
            signals[node] = self._join(Op.OR, [self._join(Op.AND, term) for term in terms])
        return signals[module.root]

    def _negation(self, signal: int) -> int:
        if signal not in self._negations:
            self._negations[signal] = self._add(Gate(Op.AND, (signal,), negated=True))
        return self._negations[signal]

    def _join(self, op: Op, signals: list[int]) -> int:
        return signals[0] if len(signals) == 1 else self._add(Gate(op, tuple(signals)))

    def _add(self, gate: Gate) -> int:
        self.gates.append(gate)
        return self._n + len(self.gates) - 1
