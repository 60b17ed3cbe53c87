import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from common.feasibility import camera_faults
from support.random_missions import on_network
from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.allocation.cameras import CAMERAS
from taskalloc_ros.allocation.cameras.network import NetworkOptions, generate_network
from taskalloc_ros.allocation.registry import configure
from taskalloc_ros.fleet.messages import Gossip
from taskalloc_ros.fleet.timing import Timing
from taskalloc_ros.formats.results import dump_run
from taskalloc_ros.model.faults import LinkQuality
from taskalloc_ros.model.topology import Links
from taskalloc_ros.sim.mission import Mission

BAD_NETWORK = LinkQuality(delay=1e-5, jitter=0.002, loss=0.2)
TIMING = Timing(publish_interval=1 / 4096, heartbeat_period=1 / 64, patience=0.5)  # quick to repeat what is lost
NETWORKS = pytest.mark.parametrize(  # a lossy run takes many times as long
    ("seed", "quality"),
    [pytest.param(seed, None, id=f"{seed}-lockstep") for seed in range(40)]
    + [pytest.param(seed, BAD_NETWORK, id=f"{seed}-lossy") for seed in range(10)],
)
DROP_AFTER, LONG, BONUS = 1000, 500, 1e-4


def random_network(seed):
    """Tasks come and go for 30 s, and the long ones then stay, so the last matching is reached from earlier ones."""
    rng = random.Random(seed)
    areas = [f"a{number}" for number in range(rng.randint(3, 9))]
    cameras = [Robot(f"c{number}", areas=rng.sample(areas, rng.randint(1, 3))) for number in range(rng.randint(1, 8))]
    ids, covered = [camera.id for camera in cameras], sorted({area for camera in cameras for area in camera.areas})
    tasks = [
        Task(
            f"t{number:02}",
            **rng.choice([{"camera": rng.choice(ids)}, *[{"area": rng.choice(covered)}] * 3]),
            priority=rng.choice([0.5, 0.75, 1]),
            duration=rng.choice([0.5, LONG]),
            announce_at=rng.randrange(0, 30, 3),
        )
        for number in range(rng.randint(0, 16))
    ]
    tree = Links([(name, rng.choice(ids[:index])) for index, name in enumerate(ids) if index])
    topology = rng.choice(["mesh", "coverage", tree])
    patrol = rng.choice([None, 0.25, 0.25])
    return Scenario(cameras, tasks, kind="cameras", topology=topology, drop_after=DROP_AFTER, patrol=patrol)


def matching_at(mission, time):
    """Return what each camera is doing, and the tasks that have not ended."""
    records = mission.run(until=time).tasks.values()
    running = {record.robot: record.task for record in records if record.state == "running"}
    return running, [record.task for record in records if not record.state.ended]


def last_matching(seed, algorithm, alpha, quality):
    scenario = configure(random_network(seed), algorithm, options={"alpha": alpha})
    mission = Mission(on_network(scenario, quality), seed, TIMING)
    return scenario.robots, *matching_at(mission, 60)


def score(task, alpha):
    """Equation 13 at 60 s. Patrols do not age."""
    return alpha * task.priority + (0 if task.endless else (1 - alpha) * (60 - task.announce_at) / DROP_AFTER)


def covers(camera, task):
    return task.camera == camera.id or task.area in camera.areas


@NETWORKS
@pytest.mark.parametrize("alpha", [0.01, 1])
def test_smti_ends_with_no_better_task_free_and_no_convenient_swap_left(seed, alpha, quality):
    cameras, running, pool = last_matching(seed, "smti", alpha, quality)
    lists = {c.id: sorted((t for t in pool if covers(c, t)), key=lambda t: (-score(t, alpha), t.id)) for c in cameras}
    holders = {task.id: camera for camera, task in running.items()}

    def rank(camera, task):
        return len(lists[camera]) - 1 - lists[camera].index(task), len(lists[camera]), camera

    for camera, preferences in lists.items():
        own = score(running[camera], alpha) if camera in running else -math.inf
        for better in (task for task in preferences if score(task, alpha) > own):
            assert better.id in holders
            assert rank(holders[better.id], better) < rank(camera, better)


@NETWORKS
@pytest.mark.parametrize("alpha", [0.01, 1])
def test_the_auction_is_within_a_bonus_for_each_camera_of_scipys_optimum(seed, alpha, quality):
    cameras, running, pool = last_matching(seed, "auction", alpha, quality)
    weights = np.array([[score(task, alpha) * covers(camera, task) for task in pool] for camera in cameras])
    optimum = weights[linear_sum_assignment(weights, maximize=True)].sum()
    assert sum(score(task, alpha) for task in running.values()) == pytest.approx(optimum, abs=len(cameras) * BONUS)


@pytest.mark.parametrize("algorithm", CAMERAS.algorithms)
@pytest.mark.parametrize(("topology", "seed"), [("row", 0), ("mesh", 1), ("coverage", 1)])
def test_on_a_bad_network_no_task_has_two_cameras_and_no_work_is_lost(seed, topology, algorithm):
    network = generate_network(NetworkOptions(cameras=6, load=1, horizon=15, drop_after=3), seed)
    scenario = configure(network, algorithm, topology, seed=seed)
    run = Mission(on_network(scenario, BAD_NETWORK), seed, TIMING).run()
    assert camera_faults(scenario, json.loads(dump_run(run))) == []
    assert run.metrics["completed"] > 10


def test_cameras_that_start_before_the_far_end_has_settled_can_still_change_their_minds():
    scenario = configure(generate_network(NetworkOptions(cameras=80, horizon=0.5), 0), "smti")
    assert Mission(scenario, 0).run().metrics["optimality"] > 0.9


def priority_served(running):
    return sum(task.priority for task in running.values())


@pytest.mark.parametrize(("algorithm", "after"), [("greedy", 1.25), ("optimal-matching", 1.5), ("auction", 1.5)])
def test_example_2_of_cerruti_fabbro_and_masiero(algorithm, after):
    cameras = [Robot("a1", areas=["A1", "A2"]), Robot("a2", areas=["A2", "A3"])]
    tasks = [
        Task("1-op", camera="a1", priority=1, duration=10),
        Task("2-str", area="A1", priority=0.5, duration=LONG),
        Task("3-trk", area="A2", priority=0.75, duration=LONG),
        Task("4-trk", area="A3", priority=0.75, duration=LONG),
    ]
    mission = Mission(configure(Scenario(cameras, tasks, kind="cameras"), algorithm), 0)
    assert priority_served(matching_at(mission, 5)[0]) == 1.75
    assert priority_served(matching_at(mission, 15)[0]) == after


class Tapped(Mission):
    """Keeps the bids that cameras publish."""

    def __init__(self, cameras, tasks, topology="mesh", **options):
        self.bids = []
        super().__init__(configure(Scenario(cameras, tasks, kind="cameras", topology=topology, **options)), 0)

    def _route(self, name, output):
        if isinstance(output, Gossip):
            self.bids.append(output.bids.by_camera[name])
        super()._route(name, output)

    def prices(self):
        return {bid.camera: bid.price[:2] for bid in self.bids}


def test_equal_tasks_start_no_bidding_war():
    """With steps of epsilon, three cameras after two equal tasks would raise their prices thousands of times."""
    cameras = [Robot(name, areas=["a"]) for name in "xyz"]
    mission = Tapped(cameras, [Task(name, area="a", duration=LONG) for name in ("t1", "t2")])
    assert len(matching_at(mission, 1)[0]) == 2
    assert len(set(mission.bids)) <= 5 * len(cameras)


def test_prices_fall_again_when_a_task_ends():
    cameras = [Robot(name, areas=["a"]) for name in "xy"]
    mission = Tapped(cameras, [Task("stays", area="a", duration=LONG), Task("ends", camera="y", duration=10)])
    mission.run(until=5)
    assert mission.prices() == {"x": (2, 1 + BONUS), "y": (2, 1 + BONUS)}
    mission.run(until=15)
    assert mission.prices() == {"x": (0, BONUS), "y": (0, 0)}  # y is idle, and could take over from x


def row_of_cameras(count):
    return [Robot(f"c{number:02}", areas=[f"a{number}", f"a{number + 1}"]) for number in range(count)]


@pytest.mark.parametrize(("reach", "served"), [(4, 4), (5, 5)])
def test_a_chain_of_handovers_makes_room_as_far_as_the_reach(reach, served):
    """Each of four tasks starts on the camera to its left. A fifth, for the first camera alone, moves them all."""
    cameras = row_of_cameras(5)
    tasks = [Task(f"t{n}", area=f"a{n + 1}", duration=LONG, announce_at=n) for n in range(4)]
    tasks += [Task("last", camera="c00", priority=0.5, duration=LONG, announce_at=10)]
    running, _ = matching_at(Tapped(cameras, tasks, "coverage", options={"reach": reach}), 20)
    assert len(running) == served


def test_on_the_coverage_topology_far_cameras_hear_nothing_of_a_task():
    task = Task("t", area="a0", duration=LONG, announce_at=5)
    mission = Tapped(row_of_cameras(30), [task], "coverage", patrol=0.25)
    mission.run(until=4)
    before = set(mission.bids)
    assert matching_at(mission, 6)[0]["c00"] == task
    assert {bid.camera for bid in set(mission.bids) - before} <= {f"c{number:02}" for number in range(9)}
    assert "t" not in mission.agents["c29"].ledger.records


@pytest.mark.parametrize(("alpha", "first"), [(1, "urgent"), (0.01, "old")])
def test_alpha_weighs_priority_against_age(alpha, first):
    tasks = [
        Task("busy", camera="c", duration=3),
        Task("old", area="a", priority=0.5, duration=1, announce_at=1),
        Task("urgent", area="a", priority=0.75, duration=1, announce_at=2),
    ]
    mission = Tapped([Robot("c", areas=["a"])], tasks, drop_after=6, options={"alpha": alpha})
    assert matching_at(mission, 3.5)[0]["c"].id == first


@pytest.mark.parametrize("algorithm", ["smti", "smti-random"])
def test_the_camera_with_the_shorter_list_gets_the_task_that_both_want(algorithm):
    cameras = [Robot("a-wide", areas=["x", "y"]), Robot("b-narrow", areas=["x"])]
    tasks = [Task("tx", area="x", duration=LONG), Task("ty", area="y", priority=0.5, duration=LONG)]
    mission = Mission(configure(Scenario(cameras, tasks, kind="cameras"), algorithm), 0)
    assert matching_at(mission, 1)[0] == {"b-narrow": tasks[0], "a-wide": tasks[1]}


def test_a_naive_camera_never_leaves_a_task():
    tasks = [Task("slight", area="a", priority=0.5, duration=5), Task("urgent", area="a", duration=1, announce_at=1)]
    scenario = Scenario([Robot("c", areas=["a"])], tasks, kind="cameras", patrol=0.25)
    run = Mission(configure(replace(scenario, algorithm="naive")), 0).run()
    assert run.tasks["urgent"].executions[0].start == pytest.approx(5, abs=0.01)
