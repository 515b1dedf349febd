"""Where failures lie on a probability plot, whatever their distribution."""

import numpy as np

from benchbase.arrays import FloatArray
from benchtool.life.fitting.lifetimes import Lifetimes

_MOST_STEPS = 5000
_CONVERGED = 1e-9
_LEAST_FAILURES = 0.01  # in a span; the iteration only nears a zero


def median_ranks(data: Lifetimes) -> tuple[FloatArray, FloatArray]:
    """Return each failed row's time and median rank: Johnson's ranks with Benard's formula."""
    total = left = float(data.count.sum())
    rank, points = 0.0, []
    for row in np.lexsort((~data.failed, data.time)):
        if data.failed[row]:
            rank += data.count[row] * (total + 1 - rank) / (left + 1)
            points.append((data.time[row], (rank - 0.3) / (total + 0.4)))
        left -= data.count[row]
    time, share = np.reshape(points, (-1, 2)).T
    return time, share


def failed_shares(data: Lifetimes) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the start and end of each span that holds failures, and the share failed by its end.

    Intervals that overlap have no ranks, so this is Turnbull's estimate. A share of 1 lies off
    the plot, and is put at the last specimen's median rank.
    """
    timed = data.failed & ~data.found_later
    starts = np.where(timed, np.nextafter(data.time, 0), data.last_sound)
    ends = np.where(data.failed, data.time, np.inf)
    edges = np.unique(np.r_[starts, ends])
    innermost = np.isin(edges[:-1], starts) & np.isin(edges[1:], ends)
    low, high = edges[:-1][innermost], edges[1:][innermost]
    first, stop = np.searchsorted(low, starts), np.searchsorted(high, ends, side="right")
    total, mass = data.count.sum(), np.full(low.size, 1 / low.size)
    for _ in range(_MOST_STEPS):
        below = np.r_[0, mass.cumsum()]
        weight = data.count / total / (below[stop] - below[first])
        steps = np.bincount(first, weight, below.size) - np.bincount(stop, weight, below.size)
        before, mass = mass, mass * steps.cumsum()[:-1]
        if np.abs(mass - before).max() < _CONVERGED:
            break
    shown = np.isfinite(high) & (mass * total > _LEAST_FAILURES)
    return low[shown], high[shown], np.minimum(mass.cumsum(), (total - 0.3) / (total + 0.4))[shown]
