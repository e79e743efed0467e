"""The systems and probabilities that are measured."""

import functools
import math

import networkx as nx
import numpy as np

import parrel
from parrel import System
from tests.support import public_file


def tree_file(name: str) -> str:
    return str(public_file(f"aralia/{name}.xml"))


@functools.cache
def weights(n: int) -> list[int]:
    return np.random.default_rng(n).integers(1, 100, n).tolist()


def weighted_vote(n: int) -> System:
    """Works while half of the weight does; few of its words are constant."""
    return System.weighted(weights(n), sum(weights(n)) // 2)


def vote_answers(n: int, q: float) -> tuple[float, np.ndarray]:
    """U and every Birnbaum value of `weighted_vote`, from the distribution of the weight."""

    def distribution(of: list[int]) -> np.ndarray:
        steps = ([q, *[0] * (weight - 1), 1 - q] for weight in of)
        return functools.reduce(np.convolve, steps, np.ones(1))

    each, threshold = weights(n), sum(weights(n)) // 2
    critical = [
        math.fsum(distribution(each[:i] + each[i + 1 :])[max(threshold - each[i], 0) : threshold])
        for i in range(n)
    ]
    return math.fsum(distribution(each)[:threshold]), np.array(critical)


def node_grid(rows: int, columns: int) -> System:
    """Failing nodes between a source on the left and a sink on the right."""
    graph = nx.relabel_nodes(nx.grid_2d_graph(rows, columns), lambda at: f"n{at[0]}_{at[1]}")
    for row in range(rows):
        graph.add_edges_from([("s", f"n{row}_0"), (f"n{row}_{columns - 1}", "t")])
    return System.from_graph(graph, terminals=("s", "t"), failing="nodes")


def peer_model(name: str) -> System:
    if "-out-of-" in name:
        system = System.k_out_of_n(*map(int, name.split("-out-of-")))
        return system.with_components({component: {"q": 0.01} for component in system.names})
    return parrel.load(tree_file(name))


def scenarios(count: int, n: int, seed: int = 0) -> np.ndarray:
    """q, log-uniform from 1e-6 to 0.1."""
    return 10 ** np.random.default_rng(seed).uniform(-6, -1, (count, n))
