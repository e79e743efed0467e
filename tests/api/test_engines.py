"""Which engine `auto` picks, what a system keeps, and calls from threads and forks."""

import io
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import parrel
from parrel import System, TruthVector
from tests.support import assert_exact


def vote(n):
    weights = np.random.default_rng(n).integers(1, 100, n).tolist()
    return System.weighted(weights, sum(weights) // 2)


def scenarios(count, n):
    return 10 ** np.random.default_rng(0).uniform(-6, -0.3, (count, n))


def test_auto_picks_by_cost():
    assert parrel.analyze(vote(30), q=0.1, measures="birnbaum").engine == "diagram"
    vector = vote(16).truth_vector()
    assert parrel.analyze(vector, q=0.1).engine == "vector"
    assert parrel.analyze(vector, q=scenarios(50, 16), measures="birnbaum").engine == "diagram"


def test_auto_leaves_a_costly_closure_to_the_vector():
    weights = np.random.default_rng(0).integers(1, 10**9, 24).tolist()
    system = System.weighted(weights, sum(weights) // 2)
    assert parrel.analyze(system, q=0.1, measures="birnbaum").engine == "diagram"
    result = parrel.analyze(system, q=0.1)
    assert result.engine == "vector" and "fussell_vesely" in result.measures


def test_a_function_that_does_not_fold_small_stays_a_vector():
    bits = np.random.default_rng(1).random(1 << 19) < 0.5
    vector, q = TruthVector.from_bits(bits), scenarios(10, 19)
    result = parrel.analyze(vector, q=q, measures=[])
    assert result.engine == "vector"
    weights = np.ones((10, 1))
    for column in q.T[:, :, None]:
        weights = np.stack([weights * column, weights * (1 - column)], 2).reshape(10, -1)
    assert_exact(result.unavailability, (weights * ~bits).sum(1))


def test_a_black_box_is_asked_about_each_state_once():
    asked = []

    def works(states):
        asked.append(len(states))
        return states.sum(axis=1) >= 4

    system = System.from_function(works, 10)
    first = parrel.analyze(system, q=0.5)
    batch = parrel.analyze(system, q=np.full((20, 10), 0.5))
    assert (first.engine, batch.engine, sum(asked)) == ("vector", "diagram", 1 << 10)
    assert_exact(batch.unavailability, np.full(20, (1 + 10 + 45 + 120) / 1024))


def test_earlier_calls_change_no_bit_of_a_result():
    used, q = vote(18), scenarios(300, 18)
    parrel.analyze(used, q=scenarios(5000, 18), measures="birnbaum")
    for given in (q, q[0]):
        again, fresh = (parrel.analyze(s, q=given, measures="birnbaum") for s in (used, vote(18)))
        assert np.array_equal(again["birnbaum"], fresh["birnbaum"])


def measures_of(n, engine, threads=None, system=None):
    q = scenarios(2, n)
    keys = "structural,birnbaum,raw,rrw" + (",fussell_vesely" if engine == "vector" else "")
    result = parrel.analyze(system or vote(n), q=q, measures=keys, engine=engine, threads=threads)
    return np.hstack([result.unavailability[:, None], *result.measures.values()]).tobytes()


def test_identical_bits_for_any_number_of_threads(engine):
    assert len({measures_of(25, engine, threads) for threads in (1, 2, 5)}) == 1


def test_calls_from_several_threads(engine):
    expected, shared = measures_of(23, engine), vote(23)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda threads: measures_of(23, engine, threads, shared), [1, 2] * 4)
    assert set(found) == {expected}


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_calls_after_a_fork(engine):
    expected = measures_of(25, engine, 2)
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(measures_of(25, engine, 2)), daemon=True)
    child.start()
    assert receiver.poll(120) and receiver.recv() == expected


def test_scenarios_on_a_cluster_give_the_same_bits(dask_client):
    system, q = vote(12), scenarios(70_000, 12)
    here, there = (
        parrel.analyze(system, q=q, measures="birnbaum", client=client)
        for client in (None, dask_client)
    )
    assert np.array_equal(here["birnbaum"], there["birnbaum"])


def test_a_used_system_and_its_result_can_go_to_another_process(engine):
    system = vote(8)
    result = parrel.analyze(system, q=0.1, engine=engine)
    again = parrel.analyze(pickle.loads(pickle.dumps(system)), q=0.1, engine=engine)
    assert again.to_dict() == pickle.loads(pickle.dumps(result)).to_dict()


def test_a_vector_that_would_not_fit_is_refused():
    with pytest.raises(parrel.LimitError, match="memory budget"):
        vote(30).truth_vector(memory="1MiB")
    with pytest.raises(parrel.LimitError):
        parrel.analyze(System.k_out_of_n(2, 200), q=0.1, engine="vector")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "bdd"}, "auto, vector, diagram"),
        ({"device": "gpu"}, "auto, cpu, cuda"),
        ({"threads": 0}, "threads"),
        ({"memory": "plenty"}, "2GiB"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(parrel.InputError, match=message):
        parrel.analyze(vote(3), q=0.1, **options)


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="did you mean 'threads'"):
        parrel.analyze(vote(3), q=0.1, thread=1)
    with pytest.raises(parrel.InputError, match=r"parrel\.load reads a file"):
        parrel.analyze("model.toml")
    with pytest.raises(parrel.InputError, match="expected the path"):
        parrel.load(io.StringIO('works = "a"'))
