"""The oracle for the rules of deliveries. Each rule passes on a true log, and fails on one that is doctored."""

import copy
import subprocess
import sys
from functools import cache

import pytest

from common.deliveries.account import Account
from common.deliveries.rules import RULES, breaches
from common.shifts.playing import play_unrecorded
from support import ROOT

PLACES = [{"id": "dock", "position": [20, 0], "slots": 1}, {"id": "plug", "position": [20, 10], "charger": True}]
LOAD = {"id": "load", "position": [2, 0], "duration": 2, "dropoff": [40, 0]}
PAIR = [{"id": "a", "position": [0, 0], "speed": 1}, {"id": "b", "position": [0, -9], "speed": 1}]
SHIFTS = {
    # `a` takes both loads to the dock, where `b` is at work. It then charges, and goes on a round of two stops.
    "site": {
        "places": PLACES,
        "robots": [PAIR[0] | {"capacity": 2, "endurance": 100, "recharge": 20}, PAIR[1] | {"position": [20, -9]}],
        "tasks": [
            {"id": "one", "robot": "a", "position": [5, 0], "duration": 2, "dropoff": "dock", "dropoff_duration": 10},
            {"id": "two", "robot": "a", "position": [6, 0], "duration": 2, "dropoff": "dock", "dropoff_duration": 10},
            {"id": "sweep", "robot": "b", "position": "dock", "duration": 30},
            {
                "id": "round",
                "robot": "a",
                "position": [20, 20],
                "after": ["one", "two"],
                "stops": [{"position": [30, 20], "duration": 5}, {"position": [30, 30], "duration": 5}],
            },
        ],
    },
    "twins": {
        "robots": PAIR[:1],
        "tasks": [LOAD | {"id": "plain"}, LOAD | {"id": "urgent", "priority": 5}],
    },
    "chain": {
        "robots": PAIR[:1],
        "tasks": [LOAD | {"deadline": 1}, {"id": "next", "position": [1, 0], "after": ["load"]}],
    },
    "refetch": {"robots": PAIR, "tasks": [LOAD], "faults": [{"at": 20, "kill": "a"}]},
    "fail": {"robots": PAIR, "tasks": [LOAD | {"on_lost_load": "fail"}], "faults": [{"at": 20, "kill": "a"}]},
    "restart": {"robots": PAIR, "tasks": [LOAD], "faults": [{"at": 20, "leave": "a"}, {"at": 90, "restart": "a"}]},
}


@cache
def played(name):
    return play_unrecorded({"version": 1, **SHIFTS[name]})


class Case:
    def __init__(self, name):
        self.shift, self.log = copy.deepcopy(SHIFTS[name]), copy.deepcopy(played(name))
        self.entries = {entry["id"]: entry for entry in self.shift["robots"] + self.shift["tasks"]}

    def found(self):
        return [f"{rule}: {text}" for rule, text in breaches(Account(self.shift, self.log))]

    def goal(self, step, task="", robot=""):
        """Return the last goal of that sort."""
        return next(g for g in self.log.goals[::-1] if (g.step, g.task) == (step, task) and robot in ("", g.robot))

    def set(self, name, **keys):
        self.entries[name].update(keys)

    def tell(self, step, task="", robot="", **fields):
        vars(self.goal(step, task, robot)).update(fields)

    def say(self, task, **fields):
        self.log.outcomes[task] = self.log.outcomes[task]._replace(**fields)

    def list_charge(self, **fields):
        self.log.charges[0] = self.log.charges[0]._replace(**fields)

    def crowd(self, *, policy="continue", apart_at=()):
        """`b` goes on sweeping the dock while `a` unloads there."""
        self.tell("whole", "sweep", duration=60, end=69)
        self.shift["on_partition"] = policy
        self.log.out_of_touch[frozenset("ab")] += apart_at

    def restart_in_place_of_death(self):
        self.log.faults, self.log.survivors = [(20, "leave", "a"), (90, "restart", "a")], {"a", "b"}
        self.tell("whole", "load", "a", outcome="cancelled")


@pytest.mark.parametrize("name", SHIFTS)
def test_a_true_log_breaks_no_rule(name):
    assert Case(name).found() == []


DOCTORED = [
    ("site", lambda c: c.set("sweep", robot="a"), "ability: b was sent to sweep"),
    ("site", lambda c: c.set("one", load=3), "ability: a was sent to one"),
    ("site", lambda c: c.shift.update(without_visits=["a"]), "ability: a takes only whole goals"),
    (
        "site",
        lambda c: (c.shift.update(without_visits=["b"]), c.tell("whole", "sweep", is_plain=False)),
        "ability: b takes only whole goals",
    ),
    ("site", lambda c: c.set("one", load=1.5), "capacity: a carries 2.5"),
    ("site", lambda c: c.entries["a"].pop("capacity"), "capacity: a does one task at a time"),
    ("site", lambda c: c.entries["round"]["stops"].reverse(), "visits: a got the goal stop of round"),
    ("site", lambda c: setattr(c.goal("dropoff", "one"), "robot", "b"), "visits: b got the goal dropoff"),
    ("site", lambda c: c.entries["round"]["stops"].append({"position": [9, 9]}), "visits: round is completed, and no"),
    ("site", lambda c: c.set("one", dropoff_duration=11), "visits: a, in one, cuts visit 1 short"),
    ("site", lambda c: c.set("one", dropoff_earliest=99), "visits: a, in one, begins visit 1"),
    ("twins", lambda c: c.set("plain", dropoff=[41, 0]), "visits: a, in plain, is sent to the wrong drop-off"),
    ("site", lambda c: c.set("sweep", deadline=8), "deadlines: b is 1."),
    ("site", lambda c: c.set("one", dropoff_deadline=30), "deadlines: one was finished late, and is completed"),
    (
        "site",
        lambda c: (c.set("one", dropoff_deadline=30), c.say("one", state="failed", reason="it jammed")),
        "deadlines: one was finished late, and is failed",
    ),
    ("twins", lambda c: c.set("urgent", dropoff_deadline=41), "with no fault and no station to hold it up"),
    ("site", lambda c: c.set("one", after=["sweep"]), "order: a set out for one"),
    ("site", lambda c: c.say("one", state="cancelled"), "order: round was started, though one is cancelled"),
    ("chain", lambda c: c.say("next", state="open"), "order: next comes after ['load'], which ended undone"),
    ("chain", lambda c: c.say("next", reason="nobody is free"), "order: next comes after ['load']"),
    ("site", lambda c: c.say("round", state="dropped", reason="it comes after one"), "['one'] completed in time"),
    ("refetch", lambda c: c.set("load", on_lost_load="fail"), "lost loads: b fetches load again"),
    ("fail", lambda c: c.set("load", on_lost_load="refetch"), "where it should be fetched again"),
    ("fail", lambda c: c.say("load", reason="a went silent"), "lost loads: a has the load"),
    ("refetch", lambda c: c.say("load", carriers=[]), "lost loads: a has the load"),
    ("fail", lambda c: c.say("load", carriers=["a", "b"]), "lost loads: b does not have the load"),
    (
        "refetch",
        Case.restart_in_place_of_death,
        "restarts: a restarted in good order with load aboard, which was fetched",
    ),
    ("fail", Case.restart_in_place_of_death, "which was never delivered"),
    ("site", Case.crowd, "slots: ['b', 'a'] are at (20, 0)"),
    ("site", lambda c: c.crowd(apart_at=[500]), "slots: ['b', 'a']"),
    ("site", lambda c: c.crowd(policy="hold", apart_at=[30]), "slots: ['b', 'a']"),
    (
        "site",
        lambda c: (c.set("sweep", position="plug"), c.tell("whole", "sweep", position=(20, 10), duration=90, end=99)),
        "slots: ['b', 'a'] are at (20, 10)",
    ),
    ("site", lambda c: c.tell("wait", robot="a", position=(19, 0)), "waiting: a is sent to wait at [19.00, 0.00]"),
    ("site", lambda c: c.log.goals.remove(c.goal("wait", robot="b")), "waiting: b stands on (20, 0)"),
    ("site", lambda c: c.set("a", endurance=50), "endurance: a has run flat"),
    ("site", lambda c: c.set("a", endurance=70, recharge=2000), "endurance: a has run flat"),
    ("site", lambda c: c.log.charges.clear(), "and that is not listed"),
    ("site", lambda c: c.list_charge(robot="b"), "charges: b is listed at plug"),
    ("site", lambda c: c.list_charge(end=c.log.charges[0].end - 1), "and charged from"),
    ("site", lambda c: c.log.charges.extend(c.log.charges), "has been listed for that stay before"),
    ("twins", lambda c: c.set("plain", priority=9), "priorities: plain comes"),
    (
        "twins",
        lambda c: (
            c.set("plain", priority=9),
            c.shift.update(places=[{"id": "shelf", "position": [2, 0], "slots": 1}]),
        ),
        "which is the same but less urgent",
    ),
]


@pytest.mark.parametrize(("name", "doctor", "words"), DOCTORED, ids=[words for *_, words in DOCTORED])
def test_a_doctored_log_is_caught(name, doctor, words):
    case = Case(name)
    doctor(case)
    assert any(words in text for text in case.found()), case.found()


def test_every_rule_has_a_doctored_log():
    assert {words.partition(":")[0] for *_, words in DOCTORED} >= RULES.keys()


def test_under_continue_a_station_may_be_overfull_while_its_robots_cannot_reach_each_other():
    case = Case("site")
    case.crowd(apart_at=[39])
    assert case.found() == []


def test_a_late_delivery_that_has_failed_and_says_so_is_no_breach_at_a_station():
    case = Case("site")
    case.set("one", dropoff_deadline=30)
    case.say("one", state="failed", reason="a delivered it 9 s after its dropoff_deadline")
    assert [text for text in case.found() if text.startswith("deadlines")] == []


def test_the_rules_import_nothing_of_the_product():
    code = "import sys, common.deliveries.rules, common.deliveries.tally; sys.exit('taskalloc_ros' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT / "bench", check=True)
