"""Plans with travel time: it plays a few openings to the end in the model, and follows the best."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, repeat

from taskalloc_ros.allocation.growth.board import Board, Talk
from taskalloc_ros.allocation.growth.forecast import outlook, relief
from taskalloc_ros.allocation.growth.leader import GrowthOptions
from taskalloc_ros.allocation.growth.situation import FREE, Assignment, Situation
from taskalloc_ros.model.growth import HUGE

OPENINGS = 4  # fires to which an opening sends more robots: the most urgent, and the smallest
SHIFTS = 0.1, 0.3, 1.0  # the shares of the others' work that it sends
HOLDS = 0.1, 0.3  # of the time that all fires should take, for which an opening may be held before the rule takes over
MOST_TERMS = 8  # after which a rule holds on until a fire is out
SLICES = 20  # of the fleet's work, for levelling
MOST_STEPS = 150  # in that time; longer steps make up for more

Rule = Callable[[Situation], Assignment]


@dataclass(frozen=True)
class RolloutOptions(GrowthOptions):
    period: int = 10


def rollout(situation: Situation, _: Board) -> Talk:
    """An opening is held for a while, or until a fire is out. Then a rule decides, and again whenever one is out.

    With many fires that takes seconds, so it yields between the plays, and the agent keeps up its heartbeat.
    """
    if len(situation.fires) == 1:
        return _focus(situation)
    span = _span(situation)
    stride = max(span / MOST_STEPS, 1.0)
    best, least = _balance(situation), (math.inf, math.inf)
    for opening in _openings(situation):
        for hold in *(share * span for share in HOLDS), math.inf:
            growth, later = _play(situation, opening, hold, stride)
            for rule, term in (_balance, math.inf), (_focus, math.inf), (partial(_level, seconds=span / 4), span / 4):
                if (cost := _finish(growth, later, rule, term, stride)) < least:
                    best, least = opening, cost
            yield best
    return best


def _openings(situation: Situation) -> Iterator[Assignment]:
    fires, balanced = range(len(situation.fires)), _balance(situation)
    kept = [new if old == FREE else old for old, new in zip(situation.present, balanced, strict=True)]
    urgent = sorted(fires, key=lambda fire: -situation.laws[fire](situation.sizes[fire]))[: OPENINGS // 2]
    small = sorted(set(fires) - set(urgent), key=situation.sizes.__getitem__)[: OPENINGS // 2]
    work = [sum(rate for _, rate in crew) for crew in situation.crews(kept)]
    openings = [kept, balanced, *(_level(situation, share * _span(situation)) for share in HOLDS)]
    for fire in *urgent, *small:
        for shift in SHIFTS:
            shares = [(1 - shift) * own + (other == fire) * shift * sum(work) for other, own in enumerate(work)]
            openings.append(_staff(situation, shares))
    yield from map(list, dict.fromkeys(map(tuple, openings)))


def _span(situation: Situation) -> float:
    """Return about how long the fleet needs for all fires."""
    work, growth = sum(situation.rates), sum(map(_growth(situation), range(len(situation.fires))))
    return sum(situation.sizes) / max(work - growth / 2, work / 10)


def _growth(situation: Situation) -> Callable[[int], float]:
    return lambda fire: situation.laws[fire](situation.sizes[fire])


def _balance(situation: Situation) -> Assignment:
    """Share the work so that all fires are out at about the same time, and none grows."""
    span, growth = _span(situation), _growth(situation)
    return _staff(
        situation, [max(size / span + growth(f) / 2, 1.1 * growth(f)) for f, size in enumerate(situation.sizes)]
    )


def _focus(situation: Situation) -> Assignment:
    """Send all to the fire whose growth ends soonest for the work."""
    growth, sizes = _growth(situation), situation.sizes
    first = max(range(len(sizes)), key=lambda fire: growth(fire) / sizes[fire])
    return _staff(situation, [float(fire == first) for fire in range(len(sizes))])


def _level(situation: Situation, seconds: float) -> Assignment:
    """Give each slice of the work to the fire whose growth, so many seconds on, it lowers most."""
    laws, growth = situation.laws, _growth(situation)
    piece, shares = seconds * sum(situation.rates) / SLICES, [0.0] * len(laws)
    left = [min(size + seconds * growth(fire), HUGE) for fire, size in enumerate(situation.sizes)]
    drops = [relief(law, size, piece) for law, size in zip(laws, left, strict=True)]
    while sum(shares) < SLICES and (best := max(drops)) > -math.inf:
        fire = drops.index(best)
        shares[fire], left[fire] = shares[fire] + 1, left[fire] - piece
        drops[fire] = relief(laws[fire], left[fire], piece)
    return _staff(situation, shares)


def _staff(situation: Situation, shares: Sequence[float]) -> Assignment:
    """Share the robots' work in these proportions. The strong stay where they are, so the weak do the driving."""
    rates, whole = situation.rates, sum(shares) or 1.0
    lacking, assignment, movers = [share / whole * sum(rates) for share in shares], list(situation.present), []
    for robot in sorted(range(len(rates)), key=lambda robot: -rates[robot]):
        if (fire := assignment[robot]) != FREE and lacking[fire] >= rates[robot] / 2:
            lacking[fire] -= rates[robot]
        else:
            movers.append(robot)
    for robot in movers:
        delays = situation.delays[robot]
        if able := [fire for fire, delay in enumerate(delays) if delay < math.inf]:
            wanting = [fire for fire in able if lacking[fire] >= rates[robot] / 2]
            fire = min(wanting, key=delays.__getitem__) if wanting else max(able, key=lacking.__getitem__)
            assignment[robot], lacking[fire] = fire, lacking[fire] - rates[robot]
    return assignment


def _play(situation: Situation, assignment: Assignment, hold: float, stride: float) -> tuple[float, Situation | None]:
    """Return the growth until `hold` is over or a fire is out, and the situation then; or none, if neither comes."""
    fires = list(zip(situation.laws, situation.sizes, situation.crews(assignment), strict=True))
    for law, size, crew in sorted(fires, key=lambda fire: fire[1] / (sum(rate for _, rate in fire[2]) or 1e-30)):
        if crew:
            hold = min(hold, outlook(law, size, crew, hold, stride).seconds)
    if hold == math.inf:
        return 0.0, None
    outlooks = [outlook(law, size, crew, hold, stride) for law, size, crew in fires]
    now, left = situation.now, [fire for fire, seen in enumerate(outlooks) if seen.size]
    cards = [
        card if fire == at else card.sent(None if fire == FREE else situation.fires[fire], now)
        for card, fire, at in zip(situation.cards, assignment, situation.present, strict=True)
    ]
    later = replace(
        situation,
        now=now + hold,
        cards=cards if left else (),
        fires=[situation.fires[fire] for fire in left],
        sizes=[outlooks[fire].size for fire in left],
    )
    return sum(seen.growth for seen in outlooks), later


def _finish(growth: float, situation: Situation | None, rule: Rule, term: float, stride: float) -> tuple[float, float]:
    """Return how many fires a rule never puts out, and the growth of all. It decides again after each `term`."""
    if situation is None:
        return math.inf, math.inf
    terms = chain([term] * MOST_TERMS, repeat(math.inf))
    while situation.fires:
        more, later = _play(situation, rule(situation), next(terms), stride)
        if later is None:
            return len(situation.fires), growth
        growth, situation = growth + more, later
    return 0, growth
