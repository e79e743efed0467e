"""Reading a diagram node by node, with none of the engine's code."""

from fractions import Fraction

from tests import oracle


def availability(diagram, p, q):
    """Pr{φ = 1} and Pr{φ = 0}, in the arithmetic of the numbers given."""
    p, q = list(p), list(q)
    for module in diagram.modules:
        works, fails = [0, 1], [1, 0]
        nodes = zip(module.level.tolist(), module.low.tolist(), module.high.tolist(), strict=True)
        for level, low, high in list(nodes)[2:]:
            x = module.variables[level]
            works.append(p[x] * works[high] + q[x] * works[low])
            fails.append(p[x] * fails[high] + q[x] * fails[low])
        p.append(works[module.root])
        q.append(fails[module.root])
    return p[-1], q[-1]


def exact_availability(diagram, q):
    return availability(diagram, [1 - Fraction(q)] * diagram.n, [Fraction(q)] * diagram.n)[0]


def diagram_bits(diagram):
    """The truth vector, after checking all that the form promises."""
    check_form(diagram)

    def works(state):
        values = list(state)
        for module in diagram.modules:
            node = module.root
            while node > 1:
                value = values[module.variables[module.level[node]]]
                node = (module.high if value else module.low)[node]
            values.append(node)
        return values[-1]

    return oracle.tabulate(works, diagram.n)


def check_form(diagram):
    variables = [x for module in diagram.modules for x in module.variables]
    assert len(variables) == len(set(variables))
    assert all(module.root > 1 for module in diagram.modules[:-1])
    for at, module in enumerate(diagram.modules):
        assert all(x < diagram.n + at for x in module.variables)
        level, low, high = module.level.tolist(), module.low.tolist(), module.high.tolist()
        nodes = list(zip(level, low, high, strict=True))
        assert nodes[:2] == [(len(module.variables), x, x) for x in (0, 1)]
        assert len(set(nodes)) == len(nodes)
        for node in range(2, len(nodes)):
            assert low[node] != high[node] and max(low[node], high[node]) < node
            assert level[node] < min(level[low[node]], level[high[node]])
        assert {module.root, *low, *high} == set(range(len(nodes)))


def rows(diagram):
    """Everything in a diagram, as lists that compare."""
    return [
        (module.variables, module.level.tolist(), module.low.tolist(), module.high.tolist())
        for module in diagram.modules
    ]
