import json

import pytest
from click.testing import CliRunner

from support.takeover import TAKEOVER
from taskalloc_ros.cli.main import main
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.formats.scenario_writer import dump_scenario
from taskalloc_ros.sim.recording import record


def taskalloc(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture(scope="module")
def run():
    return dump_run(record(TAKEOVER))


def test_what_simulate_prints_becomes_a_page_beside_it_even_if_powershell_saved_it(write, tmp_path):
    printed = taskalloc("simulate", write(dump_scenario(TAKEOVER)), "--json").stdout
    for _ in range(2):
        result = taskalloc("report", write(printed.encode("utf-16"), "run.json"))
        assert (result.exit_code, result.stdout) == (0, f"{tmp_path / 'run.html'}\n")
    held = (tmp_path / "run.html").read_text().partition('type="application/json">')[2].partition("</script>")[0]
    assert json.loads(held) == json.loads(printed)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda run: run[:-40], "not valid YAML or JSON"),
        (lambda _: "", "empty"),
        (lambda _: '{"version": 1, "algorithm": "cbba", "routes": {}}', "is not a run record"),
        (lambda _: "[1]", "is not a run record"),
        (lambda run: run.replace('"version": 1', '"version": 2'), "upgrade taskalloc_ros"),
        (lambda run: run.replace('"robots"', '"fleet"'), "the key 'robots' is missing"),
        (lambda run: run.replace('"deadline": 30,', '"deadline": "soon",'), "(peak).deadline: must be a number"),
        (lambda run: run.replace("[[0.0, 0.0, 0.0]", "[[0.0, 0.0]"), "(a).track[0]: must have at least 3"),
        (lambda run: run.replace('"silent"', '"silnet"'), "did you mean 'silent'"),
        (lambda run: run.replace('"deadline": 30,', '"deadline": NaN,'), "NaN is not allowed"),
    ],
)
def test_a_spoilt_record_is_refused_with_the_cause_and_no_page_is_written(write, tmp_path, run, spoil, message):
    result = taskalloc("report", write(spoil(run), "run.json"))
    assert result.exit_code == 2
    assert "run.json" in result.stderr
    assert message in result.stderr
    assert not (tmp_path / "run.html").exists()


def test_no_other_file_is_overwritten(write, tmp_path, run):
    path, notes = write(run, "run.json"), write("<p>my notes", "run.html")
    for words in [], ["--output", path]:
        assert "is not a replay" in taskalloc("report", path, *words).stderr
    assert (path.read_text(), notes.read_text()) == (run, "<p>my notes")
    assert "cannot be written" in taskalloc("report", path, "-o", tmp_path / "nowhere/run.html").stderr
