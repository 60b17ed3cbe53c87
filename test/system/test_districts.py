from taskalloc_ros import Task

ROBOTS = {"far": -900, "a0": 0, "a1": 1, "b0": 20, "b1": 21}  # in three districts


def test_real_districts_refer_the_tasks_for_which_the_first_has_no_robot_free(site, fleet):
    site = site(ROBOTS, [Task(f"t{n}", (0, 1), duration=900) for n in range(3)], district_size=2)
    site.until(lambda: len(site.started) == 3)
    assert site.started == ["t0", "t1", "t2"]
    assert [name for name, robot in site.robots.items() if robot.task] == ["a0", "a1", "b0"]
    assert [fleet.node.count_subscribers(f"{name}/gossip") for name in ("a1", "b1")] == [1, 1]
