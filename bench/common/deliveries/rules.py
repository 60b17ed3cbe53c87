"""The rules of deliveries, held against what the robots really did. Imports nothing of the product."""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise, permutations

from common.deliveries.account import INSTANT, NEAR, Account, Attempt, Data, Goal, load_of, may_do

CLEAR = 2.0  # metres from a station at which a robot waits for it
QUEUE = 6.0  # metres from a station within which its queue stands
ON_TOP = 0.5  # metres from a station within which a robot that stands is in the way
MAKING_ROOM = 5.0  # seconds for which it may be so
NEWS = 1.5  # seconds within which sound links tell everybody that a robot has begun to load
TIMING = 0.25  # seconds by which a listed charge may miss the true one
ENDED = "completed", "dropped", "failed", "cancelled"


def breaches(account: Account) -> Iterator[tuple[str, str]]:
    """Yield the name of each rule that was broken, with what happened."""
    for name, rule in RULES.items():
        yield from ((name, text) for text in rule(account))


def _ability(account: Account) -> Iterator[str]:
    released = account.scenario.get("without_visits", ())
    for attempt in account.all_attempts:
        if not may_do(account.scenario, account.robots[attempt.robot], account.tasks[attempt.task]):
            yield f"{attempt.robot} was sent to {attempt.task}, which it may not do"
    for goal in account.log.goals:
        has_part = goal.step in ("work", "pickup", "stop") or (goal.step == "dropoff" and goal.dropoff is None)
        if goal.robot in released and (has_part or not goal.is_plain):
            yield f"{goal.robot} takes only whole goals that ExecuteTask can express, and got {_show(goal)}"


def _capacity(account: Account) -> Iterator[str]:
    """A task is in hand from its first visit to the last goal for it. A load that is then given up takes no room."""
    for name, robot in account.robots.items():
        pools = "capacity" in robot and name not in account.scenario.get("without_visits", ())
        begun = [attempt for attempt in account.all_attempts if attempt.robot == name and attempt.stays]
        in_hand: list[Attempt] = []
        for attempt in sorted(begun, key=lambda attempt: (attempt.stays[0].start, attempt.end)):
            at = attempt.stays[0].start
            in_hand = [*(other for other in in_hand if other.end > at + INSTANT), attempt]
            tasks = [each.task for each in in_hand]
            if len(in_hand) > 1 and not pools:
                yield f"{name} does one task at a time, and has {tasks} in hand at {at:.2f} s"
            if (load := sum(load_of(account.tasks[task]) for task in tasks)) > robot.get("capacity", math.inf) + 1e-6:
                yield f"{name} carries {load:g} with {tasks} at {at:.2f} s, and its capacity is {robot['capacity']:g}"


def _visits(account: Account) -> Iterator[str]:
    for goal in account.strays:
        yield f"{goal.robot} got {_show(goal)}, which is not the next visit of that task on it"
    for attempt in account.all_attempts:
        who, visits = f"{attempt.robot}, in {attempt.task},", account.visits[attempt.task]
        for goal, number, _, start, end, whole in attempt.stays:
            if whole and end - start < visits[number].duration - INSTANT:
                yield f"{who} cuts visit {number} short, after {end - start:.2f} s"
            if start + account.log.skews.get(attempt.robot, 0.0) < visits[number].earliest - INSTANT:
                yield f"{who} begins visit {number} at {start:.2f} s, before {visits[number].earliest:g}"
            if goal.dropoff and math.dist(goal.dropoff, visits[-1].position) > NEAR:
                yield f"{who} is sent to the wrong drop-off"
    for task, outcome in account.log.outcomes.items():
        if outcome.state == "completed" and account.completed_at(task) == math.inf:
            yield f"{task} is completed, and no one robot has made all its visits"


def _deadlines(account: Account) -> Iterator[str]:
    log = account.log
    for task, outcome in log.outcomes.items():
        complete = [attempt for attempt in account.attempts[task] if attempt.is_complete]
        late = [attempt for attempt in account.attempts[task] if account.lateness(attempt) > INSTANT]
        for attempt in late:
            words = f"{attempt.robot} is {account.lateness(attempt):.2f} s late in {task}"
            if attempt.stays[0].start + log.skews.get(attempt.robot, 0) > account.visits[task][0].deadline + INSTANT:
                yield f"{words}, and was late for its first visit"
            elif log.is_calm and not account.slots:
                yield f"{words}, with no fault and no station to hold it up"
        if complete and all(attempt in late for attempt in complete):
            is_known = all(attempt.robot in log.survivors and attempt.goals[-1].reported for attempt in complete)
            says_so = outcome.state == "failed" and any(word in outcome.reason for word in ("late", "deadline"))
            if outcome.state == "completed" or (is_known and len(account.attempts[task]) == 1 and not says_so):
                yield f"{task} was finished late, and is {outcome.state}: {outcome.reason!r}"


def _order(account: Account) -> Iterator[str]:
    log = account.log
    for task, outcome in log.outcomes.items():
        before, attempts = account.tasks[task].get("after", ()), account.attempts[task]
        undone = [name for name in before if log.outcomes[name].state in ENDED[1:]]
        for name in before if attempts else ():
            if (given := attempts[0].goals[0].given) < account.completed_at(name) - INSTANT:
                yield f"{attempts[0].robot} set out for {task} at {given:.2f} s, before {name} was completed"
            elif name in undone and all(attempt.robot in log.survivors for attempt in account.attempts[name]):
                yield f"{task} was started, though {name} is {log.outcomes[name].state}"
        blamed = [name for name in before if name in _words(outcome.reason)]
        if undone and not attempts and task not in log.cancelled and log.survivors:
            could_expire = any(visit.deadline < math.inf for visit in account.visits[task])
            if outcome.state != "dropped" or not (blamed or could_expire):
                yield f"{task} comes after {undone}, which ended undone, and is {outcome.state}: {outcome.reason!r}"
        if log.is_calm and blamed and all(log.outcomes[name].state == "completed" for name in blamed):
            deadline = min(visit.deadline for visit in account.visits[task])
            if max(map(account.completed_at, blamed)) + MAKING_ROOM < deadline:
                yield f"{task} is {outcome.state} as {outcome.reason!r}, but {blamed} completed in time"


def _lost_loads(account: Account) -> Iterator[str]:
    log = account.log
    for task, outcome in log.outcomes.items():
        entry, attempts = account.tasks[task], account.attempts[task]
        if "dropoff" not in entry:
            continue
        fails = entry.get("on_lost_load") == "fail"
        for first, second in combinations(attempts, 2) if fails else ():
            goal = second.goals[0]
            is_told = first.stays and (first.stays[0].goal.reported if goal.robot == first.robot else None)
            is_told = is_told or (goal.robot != first.robot and first.robot in goal.heard_of)
            if first.loaded_at < goal.given and (is_told or _is_public(account, first)):
                yield f"{goal.robot} fetches {task} again at {goal.given:.2f} s, after {first.robot} had its load"
        delivered = {attempt.robot for attempt in attempts if attempt.is_complete}
        for attempt in attempts:
            is_aboard = attempt.loaded_at < math.inf and attempt.robot not in delivered
            is_known = is_aboard and (attempt.stays[0].goal.reported and attempt.robot in log.survivors)
            is_named = attempt.robot in outcome.carriers
            is_named &= outcome.state == "running" or attempt.robot in _words(outcome.reason.partition("aboard")[2])
            if is_aboard and (is_known or _is_public(account, attempt)) and not is_named:
                yield f"{attempt.robot} has the load of {task}, whose record says {outcome}"
        for robot in outcome.carriers:
            own = [attempt for attempt in attempts if attempt.robot == robot and attempt.stays]
            if not own or (robot in log.survivors and all(a.is_complete and a.goals[-1].reported for a in own)):
                yield f"{robot} does not have the load of {task}, whose record says {outcome}"
        is_explained = outcome.failed_by or delivered or "may or may not" in outcome.reason
        is_explained = is_explained or any(account.lateness(attempt) > 0 for attempt in attempts)
        if outcome.state == "failed" and not is_explained and not (fails and any(a.stays for a in attempts)):
            yield f"{task} has failed as {outcome.reason!r}, where it should be fetched again"


def _is_public(account: Account, attempt: Attempt) -> bool:
    """Return whether word of a pick-up must have reached another node that has lasted until the end."""
    log, start = account.log, attempt.stays[0].start
    witnesses = [name for name in log.survivors if name != attempt.robot and account.stopped_at(name, 0) == math.inf]
    return log.has_sound_links and bool(witnesses) and account.stopped_at(attempt.robot, 0) > start + NEWS


def _restarts(account: Account) -> Iterator[str]:
    """A robot that leaves in good order and comes back delivers what it has aboard, and nobody else fetches that."""
    log, holds = account.log, account.scenario.get("on_partition") == "hold"
    for attempt in account.all_attempts if holds or log.has_sound_links else ():
        task, robot, given = attempt.task, attempt.robot, attempt.goals[0].given
        left = account.stopped_at(robot, attempt.loaded_at + INSTANT, ["leave"])
        is_back = robot in log.survivors and account.stopped_at(robot, given, ["kill", "crash", "retire"]) == math.inf
        is_hit = task in log.cancelled or any(goal.outcome == "failed" for goal in attempt.goals)
        if "dropoff" not in account.tasks[task] or left >= account.completed_at(task) or is_hit or not is_back:
            continue
        if any(other.goals[0].given < left < other.end for other in account.attempts[task] if other is not attempt):
            continue
        others = [other.robot for other in account.attempts[task] if other.goals[0].given >= left]
        if others or not attempt.is_complete:
            yield f"{robot} restarted in good order with {task} aboard, which was " + (
                f"fetched again by {others}" if others else "never delivered"
            )


def _slots(account: Account) -> Iterator[str]:
    holds = account.scenario.get("on_partition") == "hold"
    for station, slots in account.slots.items():
        for crowd in account.crowds(station):
            if len(crowd) <= slots:
                continue
            at, goals = crowd[-1][0], [goal for _, _, goal in crowd]
            groups = combinations(goals, slots + 1)
            if holds or any(all(_in_touch(account, *pair, at) for pair in combinations(g, 2)) for g in groups):
                yield f"{[goal.robot for goal in goals]} are at {station} at {at:.2f} s, which has {slots} slots"


def _in_touch(account: Account, one: Goal, other: Goal, until: float) -> bool:
    """Return whether two robots could reach each other from shortly before the first set out until that time."""
    since = min(one.given, other.given) - NEWS
    return not any(since <= at <= until for at in account.log.out_of_touch[frozenset((one.robot, other.robot))])


def _waiting(account: Account) -> Iterator[str]:
    for goal in account.log.goals:
        if goal.step == "wait" and (near := [s for s in account.slots if math.dist(s, goal.position) < CLEAR - NEAR]):
            yield f"{goal.robot} is sent to wait at {_place(goal.position)}, which is not clear of {near[0]}"
    for station, slots in account.slots.items() if account.log.is_calm else ():
        spans = account.occupations(station)
        for name, since, until in _standing(account, station):
            others = [
                (start, end) for start, end, goal in spans if goal.robot != name and end > since and start < until
            ]
            for group in combinations(others, slots):
                first, last = max(since, *(span[0] for span in group)), min(until, *(span[1] for span in group))
                apart = (at for pair, times in account.log.out_of_touch.items() if name in pair for at in times)
                if last - first > MAKING_ROOM and not any(since - NEWS <= at <= last for at in apart):
                    yield f"{name} stands on {station} from {first:.2f} to {last:.2f} s, while others fill its slots"
                    break


def _standing(account: Account, station: tuple[float, float]) -> Iterator[tuple[str, float, float]]:
    """Yield who stood on a station between two goals, and when. A robot may stand in its own home."""
    for name, goals in account.goals.items():
        for goal, following in pairwise([*goals, None]):
            if goal.exit and goal.step != "home" and math.dist(goal.exit, station) < ON_TOP:
                yield name, goal.end, following.given if following else account.log.end


def _endurance(account: Account) -> Iterator[str]:
    for name, levels in account.levels.items():
        if flat := next(((at, left) for at, left in levels if left < -INSTANT), None):
            yield f"{name} has run flat by {flat[0]:.2f} s, and lacks {-flat[1]:.2f} s of charge"


def _charges(account: Account) -> Iterator[str]:
    log, unlisted = account.log, list(account.chargings)
    for robot, place, start, end in log.charges:
        start, end = start - log.skews.get(robot, 0.0), end - log.skews.get(robot, 0.0)
        own = [c for c in account.chargings if (c.goal.robot, account.chargers[c.goal.exit]) == (robot, place)]
        stays = [c for c in own if c.start - TIMING <= start <= end <= c.left + TIMING]
        words = f"{robot} is listed at {place} from {start:.2f} to {end:.2f} s"
        if not stays:
            yield f"{words}, and was not there"
            continue
        stay = min(stays, key=lambda stay: abs(stay.start - start))
        if log.is_calm and stay not in unlisted:
            yield f"{words}, and has been listed for that stay before"
        elif log.is_calm and max(start - stay.start, abs(min(stay.full_at, stay.left) - end)) > TIMING:
            yield f"{words}, and charged from {stay.start:.2f} to {min(stay.full_at, stay.left):.2f} s"
        unlisted = [other for other in unlisted if other is not stay]
    for goal, start in [(stay.goal, stay.start) for stay in unlisted if stay.left - stay.start > TIMING]:
        if (
            goal.outcome == "completed"
            and goal.robot in log.survivors
            and account.stopped_at(goal.robot, 0) == math.inf
        ):
            yield f"{goal.robot} charged from {start:.2f} s, and that is not listed"


def _priorities(account: Account) -> Iterator[str]:
    """Of two tasks that differ only in priority, the more urgent is not both begun and finished later.

    Only `exchange` trades tasks between robots, so the others are held to that only where one robot does both. A task
    that comes after a robot has set out for the first of the two may rightly put the second off. So may a queue at
    their station, since slots go to robots in the order in which they asked.
    """

    def work(task: Data) -> str:
        return repr({key: value for key, value in sorted(task.items()) if key not in ("id", "priority")})

    twins: dict[str, list[Data]] = {}
    for task in account.tasks.values() if account.log.is_calm and account.log.has_sound_links else ():
        twins.setdefault(work(task), []).append(task)
    for plain, urgent in (pair for tasks in twins.values() for pair in permutations(tasks, 2)):
        done = [[a for a in account.attempts[task["id"]] if a.is_complete] for task in (plain, urgent)]
        if plain.get("priority", 1) < urgent.get("priority", 1) and all(done):
            (first, *_), (second, *_) = done
            delay = min(second.stays[0].start - first.stays[0].start, second.end - first.end)
            could_trade = first.robot == second.robot or account.scenario.get("algorithm") == "exchange"
            since, until = first.goals[0].given, second.goals[0].given
            is_disturbed = any(since < task.get("announce_at", 0) <= until for task in account.tasks.values())
            is_disturbed = is_disturbed or _is_queued_for(account, first)
            if could_trade and not is_disturbed and delay > TIMING and until > since + TIMING:
                yield f"{urgent['id']} comes {delay:.2f} s after {plain['id']}, which is the same but less urgent"


def _is_queued_for(account: Account, attempt: Attempt) -> bool:
    """Return whether it began at a station, while another robot waited there or was driving there to wait."""
    place, since = account.visits[attempt.task][0].position, attempt.goals[0].given
    others = (goals for name, goals in account.goals.items() if name != attempt.robot and place in account.slots)
    return any(
        goal.step == "wait" and math.dist(goal.position, place) < QUEUE and goal.given <= since < following.given
        for goals in others
        for goal, following in pairwise(goals)
    )


RULES = {
    "ability": _ability,
    "capacity": _capacity,
    "visits": _visits,
    "deadlines": _deadlines,
    "order": _order,
    "lost loads": _lost_loads,
    "restarts": _restarts,
    "slots": _slots,
    "waiting": _waiting,
    "endurance": _endurance,
    "charges": _charges,
    "priorities": _priorities,
}


def _words(reason: str) -> list[str]:
    return [word.strip("'\",;:.()") for word in reason.split()]


def _place(place: tuple[float, float]) -> str:
    return f"[{place[0]:.2f}, {place[1]:.2f}]"


def _show(goal: Goal) -> str:
    return f"the goal {goal.step} of {goal.task or 'no task'} at {_place(goal.position)} at {goal.given:.2f} s"
