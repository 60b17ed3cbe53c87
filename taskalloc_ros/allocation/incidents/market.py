"""The Fisher market: robots are buyers with a budget of one, and tasks are goods.

Equations are numbered as in Amador Nelke, Okamoto and Zivan, "Market Clearing-based Dynamic Multi-agent Task
Allocation". Both `clear` and `trade` use Zhang's proportional response: a buyer splits its budget in proportion to the
utility that each good gave it in the last round. Where robots value tasks nearly alike, that converges slowly. So with
*momentum*, a bid also repeats some of its last change. The equilibrium is the same.
"""

import math
from collections.abc import Generator, Iterable, Mapping, Sequence

import numpy as np

from taskalloc_ros.allocation.incidents.board import Board
from taskalloc_ros.allocation.incidents.situation import STALE, Part, Plan, Route, Situation
from taskalloc_ros.model.terrain import OPEN, FloatArray

MOMENTUM = 0.7
LEAST_BID = 1e-12  # bids never fall below this, since a bid of zero could never grow again
TOLERANCE = 5e-4
MOST_ROUNDS = 200
CHECK_EVERY = 10  # rounds

Amounts = Mapping[str, float]


def preferences(situation: Situation, robots: Sequence[str], *, plus: bool = False) -> FloatArray:
    """Return the preferences r (eq. 3) of these robots (rows) for the situation's tasks, or zero where not positive.

    With `plus`, as in `fmc-ta-plus`, patrols stay out of the market, and an event that has begun loses no more value.
    """
    tasks, states = situation.tasks.values(), [situation.states[robot] for robot in robots]
    value, ready = np.reshape([(task.value, task.ready_at) for task in tasks], (-1, 2)).T
    metres = OPEN.distances([state.place for state in states], [task.position for task in tasks])
    start = situation.now + metres / [[state.speed] for state in states]
    if plus:
        start = np.minimum(start, [situation.begun.get(task.id, math.inf) for task in tasks])
    worth = value * np.where([task.endless for task in tasks], not plus, situation.utility.all_kept(start - ready))
    columns, able = {name: column for column, name in enumerate(situation.tasks)}, np.zeros(worth.shape, bool)
    for row, state in enumerate(states):
        able[row, [columns[name] for name in state.able if name in columns]] = True
        worth[row] -= situation.penalties[state.robot] * (np.arange(len(columns)) != columns.get(state.task))
    return np.where(able & (worth > STALE * value * bool(situation.patrols)), worth, 0.0)


def named(names: Iterable[str], amounts: FloatArray, least: float = 0.0) -> Amounts:
    return {name: amount for name, amount in zip(names, amounts.tolist(), strict=True) if amount > least}


def clear(worth: FloatArray, tolerance: float = TOLERANCE, most_rounds: int = MOST_ROUNDS) -> FloatArray:
    """Return what each buyer (row) spends on each good (column). A good's price is the sum of its column.

    It stops when no buyer could raise its utility by the fraction `tolerance` by spending otherwise. A buyer that wants
    no good spends nothing.
    """
    buyers, goods = worth.any(axis=1), worth.any(axis=0)
    wanted, spent = worth[buyers][:, goods], np.zeros_like(worth)
    bids, growth = wanted / wanted.sum(axis=1, keepdims=True), np.ones_like(wanted)
    least = LEAST_BID * (wanted > 0)
    for turn in range(most_rounds if bids.size else 0):
        bang_per_buck = wanted / bids.sum(axis=0)
        advantage = bang_per_buck / (bids * bang_per_buck).sum(axis=1, keepdims=True)
        if turn % CHECK_EVERY == 0 and advantage.max() < 1 + tolerance:
            break
        raised = bids * advantage * growth**MOMENTUM
        raised = np.maximum(raised / raised.sum(axis=1, keepdims=True), least)
        bids, growth = raised, np.divide(raised, bids, out=growth, where=wanted > 0)
    spent[np.ix_(buyers, goods)] = bids
    return spent


def trade(board: Board, worth: Amounts) -> Generator[None, None, Plan]:
    """Take part in the market as a buyer and a seller, and return what the sellers of this robot's tasks award.

    A robot begins a round only when all who need its last bids or prices have answered them. So the latest entry is all
    that anyone needs, and a lost message delays the market but changes no price.
    """
    situation, me, entries, rounds = board.situation, board.me, board.entries, board.options.rounds
    sellers = {task: seller for task, seller in situation.sellers.items() if me in situation.able[task]}
    sold = {task: situation.able[task] for task, seller in sellers.items() if seller == me}
    suppliers, customers = sorted(set(sellers.values())), sorted({buyer for each in sold.values() for buyer in each})
    gains, bids = worth, dict[str, float]()
    for turn in range(1, rounds + 1):
        total = sum(gains.values())
        before, bids = bids, {task: max(gain / total, LEAST_BID) for task, gain in gains.items()}
        board.post(bid_round=turn, bids=bids)
        yield from board.wait(customers, "bid_round", turn)
        offers = {task: [entries[buyer].bids.get(task, 0.0) for buyer in buyers] for task, buyers in sold.items()}
        awards = {task: dict(zip(sold[task], offers[task], strict=True)) for task in sold if turn == rounds}
        prices = {task: sum(amounts) for task, amounts in offers.items()}
        board.post(price_round=turn, prices=prices, awards=award(situation, awards))
        yield from board.wait(suppliers, "price_round", turn)
        paid = {task: max(entries[sellers[task]].prices.get(task, 0.0), bid) for task, bid in bids.items()}
        trend = {task: (bid / before.get(task, bid)) ** board.options.momentum for task, bid in bids.items()}
        gains = {task: worth[task] * bid / paid[task] * trend[task] for task, bid in bids.items()}
    return situation.combined([entries[seller].awards for seller in suppliers])


def award(situation: Situation, bids: Mapping[str, Amounts]) -> Plan:
    """Share each task's units out in proportion to the bids for it, by the largest remainder."""
    awards: dict[str, Route] = {}
    for task, offers in bids.items():
        if (price := sum(offers.values())) > 0:
            crew = situation.tasks[task].crew
            quotas = {robot: crew * bid / price for robot, bid in offers.items() if bid}
            units = {robot: math.floor(quota) for robot, quota in quotas.items()}
            for robot in sorted(quotas, key=lambda robot: units[robot] - quotas[robot])[: crew - sum(units.values())]:
                units[robot] += 1
            awards |= {robot: (*awards.get(robot, ()), Part(task, count)) for robot, count in units.items() if count}
    return awards
