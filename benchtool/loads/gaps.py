"""Gaps in a logger's time, told from the long steps of a solver or of a list of levels."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchbase.arrays import BoolArray, FloatArray, IntArray

_LONG = 10  # times the steps around it; a solver's step grows by no more than this at once
_FAR = 100  # times nearly all steps, where those are uneven
_MUCH = 0.1  # of the time
_FEWEST_ROWS = 20  # fewer are a list of levels rather than a sampled signal
_SIDE = 8  # steps on each side that show the logger's rate
_JITTER = 2.1  # a computer's coarse clock gives steps of one tick and of two
_AT_ONCE = 1 << 16


def find_gaps(
    time: FloatArray, dwells: Callable[[IntArray], BoolArray]
) -> tuple[IntArray, FloatArray, IntArray]:
    """Return the rows that a gap follows, what each exceeds a usual step by, and doubtful rows.

    `dwells` tells which of some long steps are loaded time.
    """
    rows, usual = np.empty(0, np.int64), np.empty(0)
    with np.errstate(all="ignore"):
        steps = np.diff(time)
        if not (steps.size and _LONG * steps.min() < steps.max() < np.inf):
            return rows, usual, rows
        if time.size >= _FEWEST_ROWS:
            rows, usual = _find(steps)
        if not rows.size:
            return rows, usual, _dominant(steps)
        loaded = dwells(rows)
        gaps, lost = rows[~loaded], (steps[rows] - usual)[~loaded]
        steps[gaps] -= lost
        return gaps, lost, np.union1d(rows[loaded], _dominant(steps))


def _find(steps: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the steps that are gaps, and the usual step at each."""
    padded = np.pad(steps, _SIDE, mode="reflect")
    windows = sliding_window_view(padded, 2 * _SIDE + 1)
    # A lone row may stand between two gaps, so one short neighbour is enough to look closer.
    nearest = np.minimum(windows[:, _SIDE - 1], windows[:, _SIDE + 1])
    rows = np.flatnonzero(steps > _LONG * nearest)
    most, usual = np.quantile(steps, 0.9, method="lower"), np.zeros(rows.size)
    for start in range(0, rows.size, _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        usual[part] = _usual(windows[rows[part]], most)
    return rows[usual > 0], usual[usual > 0]


def _usual(windows: FloatArray, most: float) -> FloatArray:
    """Return the usual step around the middle one of each window, or 0 if that is no gap."""
    step, last = windows[:, _SIDE], windows[:, _SIDE - 1]
    sides = np.sort([windows[:, :_SIDE], windows[:, _SIDE + 1 :]])
    low, middle, high = sides[..., 1], sides[..., _SIDE // 2], sides[..., -3]
    usual = middle.max(axis=0)
    even = (high <= _JITTER * low).all(axis=0) & (step > _LONG * usual)
    far = step > _FAR * np.maximum(most, usual)
    grown = (last > _JITTER * usual) & (1.01 * last < step) & (step <= 1.001 * _LONG * last)
    return np.where((even | far) & ~grown, usual, 0.0)


def _dominant(steps: FloatArray) -> IntArray:
    """Return the few long steps, if any, that make up much of the time."""
    if steps.size + 1 >= _FEWEST_ROWS:
        long = steps > _FAR * np.median(steps)
        return np.flatnonzero(long & (steps[long].sum() > _MUCH * steps.sum()))
    longest = steps.max()
    alone = steps.size > 4 and longest > _LONG * (steps.sum() - longest)
    return np.flatnonzero((steps == longest) & alone)
