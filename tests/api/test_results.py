import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pytest

import parrel
from parrel.api import results
from tests.report.cases import ANALYSES, example, hostile_result, written


@pytest.mark.parametrize("kind", ANALYSES)
def test_every_result_shows_itself(kind):
    result = hostile_result(kind)
    assert type(result) is getattr(results, type(result).__name__)
    assert repr(result).splitlines()[:2] == written(result, "table").splitlines()[:2]
    assert "<table" in result._repr_html_()
    assert "<script" not in result._repr_html_()
    assert len(result.to_pandas()) > 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.model = "other"


def test_a_frame_is_indexed_by_name_and_by_scenario():
    service = example("service")
    assert parrel.analyze(service).to_pandas().loc["x2", "birnbaum"] == pytest.approx(0.315)
    frame = parrel.analyze(service, q=[[0.5] * 3, [0.1, 0.3, 0.35]]).to_pandas()
    assert frame.loc[(1, "x3"), "birnbaum"] == pytest.approx(0.27)
    assert frame.loc[(0, "x1"), "birnbaum"] == 0.75


def test_a_frame_keeps_counts_past_the_range_of_a_double():
    frame = parrel.significance(parrel.System.k_out_of_n(1, 1100)).to_pandas()
    assert frame.loc["x1", "counts:up_works"] == 2**1099


def test_the_repr_ends_with_the_notes():
    assert "\nNote: there is no probability" in repr(parrel.analyze(example("drone_fleet")))


def test_a_result_survives_pickling():
    result = parrel.analyze(example("service"))
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_importing_the_classes_imports_no_analysis():
    code = "import sys, parrel.api.results; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("q", [[0.1, 0.3, 0.35], [[0.1, 0.3, 0.35]] * 2])
def test_a_result_that_lies_on_a_device_shows_itself(backend, q):
    result = parrel.analyze(example("service"), q=backend.xp.asarray(q), measures="birnbaum")
    assert "0.895" in repr(result)
    assert np.ravel(result.to_dict()["components"][1]["birnbaum"])[0] == pytest.approx(0.315)
    assert result.to_pandas()["birnbaum"].iloc[-1] == pytest.approx(0.27)
    assert result.plot().axes[0].patches[0].get_width() == pytest.approx(0.895)
