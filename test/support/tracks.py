"""Judges a mission by the poses that its robots published. It imports nothing of the product, and knows no walls."""

import math
from itertools import combinations, groupby, pairwise

SLACK = 0.01  # seconds


class Track:
    """The (time, x, y) of a robot that drives at a known speed. Poses may be missing."""

    def __init__(self, samples, speed):
        self.samples, self.speed = sorted(samples), speed

    def stays(self, place):
        """Return from when to when it stood at a place. The poses before and after show when it came and left."""
        found, samples = [], self.samples
        for is_there, run in groupby(range(len(samples)), lambda n: math.dist(samples[n][1:], place) < 1e-6):
            if is_there:
                numbers = list(run)
                before, after = samples[max(numbers[0] - 1, 0)], samples[min(numbers[-1] + 1, len(samples) - 1)]
                found.append((before[0] + self._seconds(before, place), after[0] - self._seconds(after, place)))
        return found

    def first_work(self, place, earliest, duration):
        """Return the first time from `earliest` on at which it can have begun to work there for so long."""
        starts = (
            max(came, earliest) for came, left in self.stays(place) if max(came, earliest) + duration <= left + SLACK
        )
        return next(starts, math.inf)

    def driven(self, since, until):
        """Return the seconds of driving between two times."""
        legs = pairwise(sample for sample in self.samples if since <= sample[0] <= until)
        return sum(self._seconds(start, end[1:]) for start, end in legs)

    def _seconds(self, sample, place):
        return math.dist(sample[1:], place) / self.speed


def broken_rules(site, run, tracks):
    """Return a sentence for each rule that was broken. `site` is a scenario's data, and `run` a run record."""
    places = {place["id"]: place for place in site["places"]}
    ended = {task["id"]: task for task in run["tasks"]}
    broken, works, loads = [], [], []

    def where(position):
        return tuple(places[position]["position"] if isinstance(position, str) else position)

    for task in site["tasks"]:
        name, record = task["id"], ended[task["id"]]
        if record["state"] != "completed" or len(record["executions"]) != 1:
            broken.append(f"{name} was not done once: {record}")
            continue
        robot, start, end = (record["executions"][0][key] for key in ("robot", "start", "end"))
        if task.get("robot", robot) != robot:
            broken.append(f"{name} was done by {robot}")
        if any(run["end"] > start + SLACK for other in task.get("after", ()) for run in ended[other]["executions"]):
            broken.append(f"{name} began before its predecessors had ended")
        visits, free_at = [(task, start), *((stop, 0) for stop in task.get("stops", ()))], 0.0
        if "dropoff" in task:
            unloading = {
                key: task[f"dropoff_{key}"] for key in ("duration", "earliest", "deadline") if f"dropoff_{key}" in task
            }
            visits.append(({"position": task["dropoff"], **unloading}, end - unloading.get("duration", 0)))
            loads.append((robot, start, end, task.get("load", 1)))
        for visit, said in visits:
            place, duration = where(visit["position"]), visit.get("duration", 0)
            began = tracks[robot].first_work(place, max(free_at, said, visit.get("earliest", 0)), duration)
            if began > min(visit.get("deadline", math.inf), said or end - duration) + SLACK:
                broken.append(f"{robot} was not at {visit['position']} in time for {name}")
            free_at = began + duration
            works.append((robot, place, began, free_at))

    stays = [(c["robot"], where(c["place"]), c["start"], c["end"]) for c in run["charges"]]
    for robot, place, start, end in stays:
        if tracks[robot].first_work(place, start, end - start) > start + SLACK:
            broken.append(f"{robot} was not at the charger from {start} to {end}")
    for place in places.values():
        there = [use for use in works + stays if use[1] == where(place["id"])]
        for uses in combinations(there, place.get("slots", 1 if place.get("charger") else len(there)) + 1):
            if max(use[2] for use in uses) < min(use[3] for use in uses) - SLACK:
                broken.append(f"{place['id']} was overfull: {uses}")
    for robot in site["robots"]:
        own = [[entry[1:] for entry in entries if entry[0] == robot["id"]] for entries in (loads, works, stays)]
        broken += _overloads(robot, own[0]) + _flat_batteries(robot, tracks[robot["id"]], *own[1:])
    return broken


def _overloads(robot, loads):
    aboard = [(at, sum(load for start, end, load in loads if start <= at < end - SLACK)) for at, _, _ in loads]
    return [f"{robot['id']} carried {load} at {at}" for at, load in aboard if load > robot["capacity"]]


def _flat_batteries(robot, track, works, stays):
    left, since, flat = robot["endurance"], 0.0, []
    for _, start, end in [*stays, (None, math.inf, math.inf)]:
        left -= track.driven(since, start) + sum(to - at for _, at, to in works if since <= at < start)
        flat += [f"{robot['id']} ran flat before {start}"] * (left < 0)
        if end < math.inf:
            left, since = min(left + (end - start) * robot["endurance"] / robot["recharge"], robot["endurance"]), end
    return flat
