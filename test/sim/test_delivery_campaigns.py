"""Both campaigns with the keys of deliveries.

`./run bench campaign --part deliveries` and `./run bench waste --part deliveries` play many more seeds.
"""

from dataclasses import replace

import pytest

from common.deliveries.keys import KEYS
from common.deliveries.trial import DeliveryTrial, draw_deliveries, run_delivery_trial
from common.shifts.generators import ALGORITHMS, delivery_shift
from common.shifts.playing import play_unrecorded, play_witnessed
from common.shifts.waste import judge
from taskalloc_ros.fleet.agent.claims import Claims
from taskalloc_ros.fleet.agent.gauge import Gauge
from taskalloc_ros.fleet.agent.slots import Slots
from taskalloc_ros.model.record import TaskRecord

EVERY_ALGORITHM = pytest.mark.parametrize("algorithm", ALGORITHMS)
TABLE = {
    "robots": {"capacity", "endurance", "recharge"},
    "tasks": {
        *("load", "dropoff_duration", "dropoff_earliest", "dropoff_deadline"),
        *("stops", "priority", "robot", "after", "on_lost_load"),
    },
    "places": {"id", "position", "heading", "slots", "charger"},
}


def faults_of_shift(seed, algorithm="", keys=()):
    shift = delivery_shift(seed, algorithm, keys)
    return [f"{sort}: {text}" for sort, text in judge(shift, *play_witnessed(shift)).violations]


@EVERY_ALGORITHM
@pytest.mark.parametrize("draw", [lambda *a: draw_deliveries(*a)[1], delivery_shift], ids=["schedules", "shifts"])
def test_every_key_is_drawn(draw, algorithm):
    drawn = [draw(seed, algorithm) for seed in range(60)]
    assert {scenario["algorithm"] for scenario in drawn} == {algorithm}
    for part, keys in TABLE.items():
        assert {key for scenario in drawn for entry in scenario[part] for key in entry} >= keys
    assert any(scenario["without_visits"] for scenario in drawn)


@pytest.mark.parametrize("seed", range(25))
def test_the_fleet_keeps_the_rules_amid_faults(seed):
    assert run_delivery_trial(seed).violations == []


@EVERY_ALGORITHM
@pytest.mark.parametrize(("seed", "policy"), [(7, "hold"), (29, "continue")])
def test_it_does_so_with_all_keys_at_once_and_a_partition(algorithm, seed, policy):
    trial = run_delivery_trial(seed, algorithm, list(KEYS))
    assert (trial.scenario.on_partition, any(trial.log.out_of_touch.values())) == (policy, True)
    assert trial.violations == []


@pytest.mark.parametrize(
    ("owner", "name", "broken", "key", "seed", "rule"),
    [
        (Slots, "request", lambda *_: True, "slots", 89, "slots"),
        (Claims, "has_quorum", True, "slots", 176, "slots"),  # under `hold`, in a partition
        (Gauge, "_spent", lambda *_: 0.0, "endurance", 136, "endurance"),
        (TaskRecord, "after_losing", lambda record, _: record, "on_lost_load", 19, "lost loads"),
    ],
    ids=["no lock", "no quorum", "no gauge", "no on_lost_load"],
)
def test_a_schedule_catches_a_rule_that_is_broken_on_purpose(owner, name, broken, key, seed, rule, monkeypatch):
    def violations():
        schedule, data = draw_deliveries(seed, "exchange", [key])
        return DeliveryTrial(replace(schedule, is_operated=False), data).judged().violations

    assert violations() == []
    monkeypatch.setattr(owner, name, broken)
    assert any(text.startswith(rule) for text in violations())


@pytest.mark.parametrize("seed", [*range(25), 751])  # in the last, an urgent task is behind its twin in a queue
def test_a_shift_breaks_no_rule_and_wastes_nothing(seed):
    assert faults_of_shift(seed) == []


@EVERY_ALGORITHM
def test_nor_does_one_with_all_keys_at_once(algorithm):
    assert faults_of_shift(1, algorithm, KEYS) == []


@EVERY_ALGORITHM
def test_a_robot_whose_home_is_beside_a_station_steps_off_the_station_to_wait(algorithm):
    """It has loaded by 6.5 s, lingers for a second, and may not unload until 200 s."""
    places = [{"id": "dock", "position": [0, 0], "slots": 1}]
    robots = [{"id": "a", "position": [0, 1.5], "home": [0, 1.5], "speed": 1}]
    tasks = [{"id": "t", "position": "dock", "duration": 5, "dropoff": [30, 0], "dropoff_earliest": 200}]
    log = play_unrecorded({"version": 1, "algorithm": algorithm, "places": places, "robots": robots, "tasks": tasks})
    assert [goal.step for goal in log.goals] == ["pickup", "wait", "dropoff", "home"]
    assert log.goals[1].given == pytest.approx(7.5, abs=0.3)


def test_a_booking_of_a_higher_priority_does_not_keep_an_urgent_task_behind_its_twin():
    assert faults_of_shift(961) == []


def test_the_record_names_a_robot_that_was_stopped_just_after_loading():
    assert run_delivery_trial(622).violations == []
