"""When an indicator's trend will reach a threshold, foreseen from the readings so far alone.

The trend is a level that is left exponentially, c + a exp(b t), which for a small b is a straight
line. For each b of a grid the fit is linear, so it needs no starting values and cannot fail.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from benchbase.arrays import FloatArray
from benchtool.validation.prognosis.predictions import Predictions

CONFIDENCE = 0.9
_FEWEST_READINGS = 10
_MOST_MOMENTS = 200
_MOST_POINTS = 300  # in one fit; more readings are averaged
_RATES = 0.01, 100.0  # the range of b, times the span of the readings
_GRID, _ZOOMS = 40, 3
_CERTAIN = 1 - 1e-5  # that there is a trend at all: it is asked again and again
_NO_FAILURE = math.inf, math.nan, math.nan


def predict_by_trend(
    model: str, time: FloatArray, values: FloatArray, threshold: float
) -> Predictions:
    """Return the time left until the threshold, from the first moment at which a trend shows."""
    moments = np.unique(np.linspace(0, time.size - 1, min(time.size, _MOST_MOMENTS)).round())
    counts = moments.astype(np.intp) + 1
    said = np.array([time_to_threshold(time[:n], values[:n], threshold) for n in counts])
    said = said.reshape(-1, 3)
    begun = np.logical_or.accumulate(np.isfinite(said[:, 0]))
    return Predictions(model, time[counts - 1][begun], *said[begun].T)


def rises_to(values: FloatArray, threshold: float) -> bool:
    """Tell whether the threshold lies above where the indicator began."""
    return bool(threshold >= np.median(values[:_FEWEST_READINGS]))


def time_to_threshold(
    time: FloatArray, values: FloatArray, threshold: float
) -> tuple[float, float, float]:
    """Return the time from the last reading to the threshold, and its bounds.

    It is infinite while the readings show no trend towards the threshold.

    >>> t = np.arange(50.0)
    >>> round(time_to_threshold(t, 1 + np.exp(t / 20), 1 + np.exp(3))[0])
    11
    """
    if time.size < _FEWEST_READINGS or (span := float(time[-1] - time[0])) <= 0:
        return _NO_FAILURE
    sign = 1.0 if rises_to(values, threshold) else -1.0
    age, level = (_thinned(each) for each in ((time - time[-1]) / span, sign * values))
    gap, level = sign * threshold - level.mean(), level - level.mean()
    fits = _fit(age, level, *_RATES)
    if fits is None:
        return _NO_FAILURE
    for _ in range(_ZOOMS - 1):
        near = np.flatnonzero(fits.room >= 0)
        ends = fits.rates[[max(near[0] - 1, 0), min(near[-1] + 1, _GRID - 1)]]
        fits = _fit(age, level, *ends) or fits
    rates, centres, spreads, slopes, room = (each[fits.room >= 0] for each in fits)

    def left(shape: FloatArray) -> FloatArray:
        return np.asarray(span * np.log(np.maximum(centres + shape, 1)) / rates)

    firm = slopes**2 - room / spreads  # Fieller's interval has no upper end unless it is positive
    half = np.sqrt(np.maximum(room * (gap**2 / spreads + firm / age.size), 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        life = float(left(gap / slopes)[np.argmax(room)])
        low, high = (left((slopes * gap + side * half) / firm) for side in (-1, 1))
    latest = float(max(life, *high)) if (firm > 0).all() else math.inf
    return life, float(np.nanmin([life, *low])), latest


class _Fits(NamedTuple):
    """The fit for each b. The bounds take in all that have `room`: a profile of the likelihood."""

    rates: FloatArray
    centres: FloatArray  # the mean of exp(b t), and its sum of squares about that
    spreads: FloatArray
    slopes: FloatArray
    room: FloatArray  # by how much its misfit might grow, and still be about as good as the best


def _fit(age: FloatArray, level: FloatArray, slowest: float, fastest: float) -> _Fits | None:
    """Return the fits for a range of b, unless scatter could explain the best of them."""
    rates = np.geomspace(slowest, fastest, _GRID)
    shapes = np.exp(np.outer(rates, age))
    centres = shapes.mean(axis=1)
    shapes -= centres[:, None]
    spreads = (shapes**2).sum(axis=1)
    slopes = shapes @ level / spreads
    residuals = level - slopes[:, None] * shapes
    misfits = (residuals**2).sum(axis=1)
    best = int(np.argmin(misfits))
    variance, freedom = _scatter(residuals[best])
    explained = slopes[best] ** 2 * spreads[best]
    if slopes[best] <= 0 or explained <= variance * stdtrit(age.size - 3, _CERTAIN) ** 2:
        return None
    room = misfits[best] - misfits + variance * stdtrit(freedom, (1 + CONFIDENCE) / 2) ** 2
    return _Fits(rates, centres, spreads, slopes, np.where(slopes > 0, room, -1.0))


def _thinned(values: FloatArray) -> FloatArray:
    if values.size <= _MOST_POINTS:
        return values
    edges = np.linspace(0, values.size, _MOST_POINTS + 1).round().astype(np.intp)
    return np.asarray(np.add.reduceat(values, edges[:-1]) / np.diff(edges))


def _scatter(residuals: FloatArray) -> tuple[float, float]:
    """Return the variance that the fit has to allow for, and its degrees of freedom.

    Scatter grows with wear, so the latest counts. Readings that swing together with the load
    blocks are worth fewer than their number.
    """
    count, squares = residuals.size, float(residuals @ residuals)
    if squares == 0:
        return 0.0, count - 3
    alike = float(np.clip(residuals[1:] @ residuals[:-1] / squares, 0, 0.9))
    worth = (1 - alike) / (1 + alike)
    latest = float(np.mean(residuals[-(count // 4) :] ** 2))
    return max(squares / (count - 3), latest) / worth, max(count * worth - 3, 2)
