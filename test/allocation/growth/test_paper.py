"""The thesis's tables. All go through agents, as `taskalloc simulate` does, unless they say `instant`."""

import json

import pytest
from click.testing import CliRunner

from common.fires import UNLIKE, case
from taskalloc_ros import Growth, simulate
from taskalloc_ros.cli.main import main
from taskalloc_ros.formats.scenario_writer import dump_scenario

COLUMNS = "zero-travel-optimal", "max-sum", "rt-lff", "all-on-one", "uniform"
TABLE_9_1 = {
    "cubic": (8.1333, 8.1334, 8.3724, 15.852, 12.121),
    "quadratic": (22.761, 22.761, 23.632, 39.268, 49.076),
    "linear": (188.72, 188.72, 188.72, 188.76, 189.41),
    "root": (43.398, 43.398, 144.60, 69.117, 79.878),
    "log": (28.158, 28.158, 41.661, 31.409, 39.134),
    "mixed": (None, 24.485, 29.064, 28.110, 40.948),
    "sigmoid": (None, 41.218, 100.99, 26.127, 92.530),
}
ROUGH = {("log", "rt-lff"), *((name, column) for name in ("mixed", "sigmoid") for column in ("max-sum", "rt-lff"))}
ROUNDING = 0.005 + 0.00005  # of the figures in Table 9.4, and of those in the JSON
CELLS = [
    pytest.param(name, column, printed, id=f"{name}-{column}")
    for name, row in TABLE_9_1.items()
    for column, printed in zip(COLUMNS, row, strict=True)
    if printed
]


@pytest.fixture
def accumulated(write):
    def run(scenario, algorithm):
        words = ["simulate", str(write(dump_scenario(scenario))), "--algorithm", algorithm, "--json"]
        metrics = json.loads(CliRunner().invoke(main, words, catch_exceptions=False).stdout)["metrics"]
        assert metrics["completed"] == len(scenario.tasks)
        return metrics["accumulated_growth"]

    return run


@pytest.mark.parametrize(("name", "algorithm", "printed"), CELLS)
def test_table_9_1(accumulated, name, algorithm, printed):
    tolerance = 0.01 if (name, algorithm) in ROUGH else 0.0001
    assert accumulated(case(name), algorithm) == pytest.approx(printed, rel=tolerance)


@pytest.mark.parametrize(
    ("true_growth", "algorithm", "printed"),
    [
        (None, "zero-travel-optimal", 30.71),
        (None, "lff", 34.60),
        (Growth("power", 0.000006, exponent=3), "zero-travel-optimal", 14.06),
        (Growth("power", 0.000006, exponent=3), "lff", 18.17),
    ],
    ids=["known-optimal", "known-lff", "unknown-optimal", "unknown-lff"],
)
def test_table_9_4_without_noise(accumulated, true_growth, algorithm, printed):
    assert accumulated(case("pair", 5, true_growth=true_growth), algorithm) == pytest.approx(printed, abs=ROUNDING)


@pytest.mark.parametrize(("name", "best"), [("quadratic", 24.58), ("root", 72.62), ("mixed", 29.62), ("sigmoid", 26.2)])
def test_rollout_beats_the_best_of_table_9_2_and_all_on_one_on_the_sigmoid(name, best):
    metrics = simulate(case(name, 5, UNLIKE), "rollout", instant=True).metrics
    assert metrics["uncontained"] == 0
    assert metrics["accumulated_growth"] < best


def test_h_lff_and_hrt_lff_are_as_good_as_the_hrt_lff_of_table_9_2():
    for algorithm in "h-lff", "hrt-lff":
        assert simulate(case("quadratic", 5, UNLIKE), algorithm, instant=True).metrics["accumulated_growth"] < 24.58
