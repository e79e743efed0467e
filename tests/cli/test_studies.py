"""The commands `curves`, `uncertainty` and `batch`."""

import json

import numpy as np
import pytest

import parrel
from parrel.cli.main import main
from tests.support import ROOT, assert_exact, public_file, reference

PLANT = str(ROOT / "examples" / "hydro_plant.toml")
COOLING = str(ROOT / "examples" / "cooling.toml")
SCENARIOS = str(ROOT / "examples" / "cooling_scenarios.csv")


def document(capsys, *words):
    assert main([*words, "--format", "json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_curve_passes_through_the_analysis_at_each_time(capsys):
    curve = document(capsys, "curves", PLANT, "--times", "0:1000:3", "--b-life", "5%")
    point = document(capsys, "analyze", PLANT, "--time", "500")
    assert curve["times"] == [0, 500, 1000]
    assert_exact(curve["unavailability"][1], point["unavailability"])
    assert_exact(curve["components"][3]["raw"][1], point["components"][3]["raw"])
    at_b_life = parrel.analyze(parrel.load(PLANT), time=curve["b_life"]["5"])
    assert_exact(at_b_life.unavailability, 0.05)


def test_curves_run_to_the_mission_time(capsys):
    assert document(capsys, "curves", COOLING)["times"][-1] == 8760
    found = document(capsys, "curves", COOLING, "--time", "100")
    assert (found["times"][-1], found["mttf"]) == (100, None)


@pytest.mark.parametrize("name", ["HIPPS.xml", "BSCU.xml", "SmallTree.xml"])
def test_public_models_with_lifetimes_and_deviates(name, capsys):
    path = str(public_file(f"openpsa/{name}"))
    expected = reference("openpsa")[name]["unavailability_6_digits"]
    assert_exact(document(capsys, "curves", path)["unavailability"][-1], expected, rtol=1e-5)
    spread = document(capsys, "uncertainty", path, "--samples", "100", "--error-factor", "2")
    assert_exact(spread["point_unavailability"], expected, rtol=1e-5)


def test_uncertainty_takes_its_options(capsys):
    words = "--samples 1e2 --seed 3 --sampling lhs --percentiles 2.5,97.5 --error-factor 5 --time 9"
    given = {"seed": 3, "sampling": "lhs", "percentiles": [2.5, 97.5], "error_factor": 5, "time": 9}
    expected = parrel.uncertainty(parrel.load(COOLING), 100, **given).to_dict()
    assert document(capsys, "uncertainty", COOLING, *words.split()) == expected


def test_batch_prints_csv_or_writes_a_file(capsys, tmp_path):
    words = ["batch", COOLING, "--scenarios", SCENARIOS, "--measures", ""]
    assert main(words) == 0
    header, *lines = capsys.readouterr().out.splitlines()
    assert main([*words, "-o", str(tmp_path / "out.npz")]) == 0
    printed = capsys.readouterr()
    assert (header, printed.out) == ("id,unavailability", "")
    assert "wrote 5 scenarios" in printed.err
    with np.load(tmp_path / "out.npz") as arrays:
        assert [float(line.split(",")[1]) for line in lines] == arrays["unavailability"].tolist()


@pytest.mark.parametrize(
    "words",
    [
        ["curves", COOLING, "--times", "0:10"],
        ["curves", COOLING, "--times", "0:10:3", "--time", "5"],
        ["uncertainty", COOLING, "--samples", "0"],
        ["batch", COOLING],
        ["batch", PLANT, "--scenarios", SCENARIOS],
    ],
)
def test_bad_input_is_one_line_and_status_two(words, capsys):
    assert main(words) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
