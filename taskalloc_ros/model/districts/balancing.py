"""Shares places out among crews of robots, in proportion to their sizes, at little extra distance."""

from collections.abc import Sequence

import numpy as np

from taskalloc_ros.model.terrain import FloatArray

SWEEPS = 100
JITTER = 1e-3  # of a crew's extent, so that tasks at one place need not all go together


def share_out(places: FloatArray, crews: Sequence[FloatArray]) -> list[int]:
    """Return a crew for each place: the one for which the distance to its nearest robot, plus its price, is least.

    In each sweep, every price moves halfway to that at which its crew would get just its share. No price exceeds the
    extent of the largest crew, so a place never goes to a crew that is much further away than the nearest.
    """
    if len(crews) == 1:
        return [0] * len(places)
    extent = max(float(np.linalg.norm(np.ptp(crew, axis=0))) for crew in crews) or 1.0
    metres = np.stack([np.linalg.norm(places[:, None] - crew, axis=2).min(axis=1) for crew in crews])
    metres += JITTER * extent * np.random.RandomState(0).random_sample(metres.shape)  # NumPy never changes this stream
    shares = [len(places) * len(crew) // sum(map(len, crews)) for crew in crews]
    prices = np.zeros((len(crews), 1))
    for _ in range(SWEEPS):
        costs = metres + prices
        least, second = np.partition(costs, 1, axis=0)[:2]
        lost_at = np.where(costs == least, second, least) - metres  # the price at which each crew loses each place
        fair = np.array([[-np.partition(-row, share)[share]] for row, share in zip(lost_at, shares, strict=True)])
        prices = (prices + fair) / 2
        prices = np.minimum(prices - prices.min(), extent)
    return list((metres + prices).argmin(axis=0))
