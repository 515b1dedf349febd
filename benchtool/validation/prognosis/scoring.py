"""How good a model's predictions of the remaining life were.

The metrics are those of Saxena et al., "Metrics for offline evaluation of prognostic
performance", International Journal of Prognostics and Health Management 1 (2010), and the score
of the IEEE PHM 2012 challenge.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchbase.arrays import BoolArray, FloatArray
from benchbase.errors import InputError
from benchtool.validation.prognosis.predictions import Predictions

ALPHA = 0.2
LAMBDAS = (0.25, 0.5, 0.75)
ROUNDING = 1e-9  # of the whole life: what a change of unit may do to a time

Series = tuple[float | None, ...]  # None where a value is infinite or not given


@dataclass(frozen=True)
class AlphaLambda:
    """The standing prediction, counted down to the share `fraction` (lambda) of the way."""

    fraction: float
    time_s: float
    predicted_s: float | None  # None if no failure was foreseen
    true_s: float
    relative_accuracy: float | None  # 1 - |error| / truth
    within: bool
    phm_score: float


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """How good the predictions were. A metric is None if they do not define it."""

    alpha_lambda: tuple[AlphaLambda, ...] = ()
    share_within: float | None = None  # of the time, for which they were within alpha of the truth
    horizon_s: float | None = None  # from the entry into the band for good; 0 if there is none
    first_entry_horizon_s: float | None = None  # from the first entry, as progpy has it
    cumulative_accuracy: float | None = None  # the mean relative accuracy
    cumulative_life_accuracy: float | None = None  # with errors over the whole life, as in progpy
    convergence_s: float | None = None  # the shorter, the sooner the error shrank
    coverage: float | None = None  # the share of the bounds that contain the truth
    bounds_width: float | None = None  # their median width over the truth
    phm_score: float | None = None  # the IEEE PHM 2012 challenge's, as the mean of all predictions
    unforeseen: int = 0  # the predictions that foresaw no failure


@dataclass(frozen=True, kw_only=True)
class ScoredModel(Accuracy):
    """One model's predictions for one specimen. Without a failure they have no metrics."""

    model: str
    specimen: str | None
    failed_at_s: float | None
    time_s: tuple[float, ...]
    predicted_remaining_s: Series
    low_s: Series | None
    high_s: Series | None


@dataclass(frozen=True)
class ModelMean:
    """A model's metrics as means over the specimens that define them."""

    model: str
    specimens: int
    relative_accuracy: Series  # at each lambda
    share_within: float | None
    cumulative_accuracy: float | None
    coverage: float | None
    phm_score: float | None


def check_alpha(alpha: float) -> None:
    """Refuse a cone that is no share of the truth."""
    if not 0 < alpha < 1:
        raise InputError(f"--alpha: {alpha * 100:g} % is not between 0 and 100 %")


def score_model(said: Predictions, end: float | None, alpha: float) -> ScoredModel:
    """Return a model's predictions with their metrics, for a failure at `end` or for none."""
    found = None if end is None else score(said, end, alpha)
    return ScoredModel(
        **vars(found or Accuracy()),
        model=said.model,
        specimen=said.specimen,
        failed_at_s=end,
        time_s=tuple(said.time_s.tolist()),
        predicted_remaining_s=_series(said.remaining_s),
        low_s=None if said.low_s is None else _series(said.low_s),
        high_s=None if said.high_s is None else _series(said.high_s),
    )


def score(said: Predictions, end: float, alpha: float) -> Accuracy | None:
    """Return the metrics of the predictions that were made before a failure at `end`."""
    slack = ROUNDING * end
    said = said.during(0.0, end - slack)
    time, predicted = said.time_s, said.remaining_s
    if not time.size:
        return None
    truth = end - time
    error, foreseen = np.abs(predicted - truth), np.isfinite(predicted)
    relative, points = 1 - error / truth, phm_scores(predicted, truth)
    checks = [_at_lambda(said, end, alpha, fraction) for fraction in LAMBDAS]
    # The cone narrows while a prediction stands, so it may leave before the next is made.
    inside = np.clip(truth - error / alpha, 0, np.diff(time, append=end))
    in_band = error <= alpha * end + slack
    for_good = np.logical_and.accumulate(in_band[::-1])[::-1]
    covered, widths = _bounds_held(said, truth, slack)
    return Accuracy(
        alpha_lambda=tuple(checks),
        share_within=float(inside.sum() / truth[0]),
        horizon_s=float(truth[for_good].max(initial=0.0)),
        first_entry_horizon_s=float(truth[in_band].max(initial=0.0)),
        cumulative_accuracy=_mean(relative[foreseen]),
        cumulative_life_accuracy=_mean(1 - error[foreseen] / end),
        convergence_s=_convergence(time[foreseen], error[foreseen]),
        coverage=_mean(covered),
        bounds_width=float(np.median(widths)) if widths.size else None,
        phm_score=_mean(points),
        unforeseen=int(np.count_nonzero(~foreseen)),
    )


def _at_lambda(said: Predictions, end: float, alpha: float, fraction: float) -> AlphaLambda:
    """Check the prediction that stood, less the time that has passed since it was made."""
    time, slack = said.time_s, ROUNDING * end
    when = float(time[0] + fraction * (end - time[0]))
    at = np.searchsorted(time, when + slack, side="right") - 1
    left, truth = float(said.remaining_s[at] - (when - time[at])), end - when
    error, point = abs(left - truth), phm_scores(np.array([left]), np.array([truth]))[0]
    guess, accuracy = _series(np.array([left, 1 - error / truth]))
    within = error <= alpha * truth + slack
    return AlphaLambda(fraction, when, guess, truth, accuracy, within, float(point))


def phm_scores(predicted: FloatArray, truth: FloatArray) -> FloatArray:
    """Return scores that halve for each 5 % by which a failure is put too late, or 20 % too early.

    >>> phm_scores(np.array([100.0, 110, 80, np.inf]), np.full(4, 100.0))
    array([1.  , 0.25, 0.5 , 0.  ])
    """
    early = 100 * (truth - predicted) / truth
    scores: FloatArray = 0.5 ** np.maximum(-early / 5, early / 20)
    return scores


def mean_by_model(scored: Sequence[ScoredModel]) -> tuple[ModelMean, ...]:
    """Return each model's means, in which every specimen weighs the same."""
    means = []
    for name in dict.fromkeys(each.model for each in scored):
        own = [each for each in scored if each.model == name]
        rows = [
            [
                *(check.relative_accuracy for check in each.alpha_lambda),
                *(each.share_within, each.cumulative_accuracy, each.coverage, each.phm_score),
            ]
            for each in own
        ]
        *at_lambdas, within, cumulative, coverage, phm = (
            _mean(column[~np.isnan(column)]) for column in np.array(rows, dtype=np.float64).T
        )
        means.append(
            ModelMean(name, len(own), tuple(at_lambdas), within, cumulative, coverage, phm)
        )
    return tuple(means)


def _convergence(time: FloatArray, error: FloatArray) -> float | None:
    """Return how far the centroid of the area under the error is from the first prediction."""
    if time.size < 2:
        return None
    areas = np.diff(time) * error[:-1]
    if not areas.any():
        return 0.0
    middles = (time[:-1] + time[1:]) / 2 - time[0]
    return math.hypot(*np.average([middles, error[:-1] / 2], axis=1, weights=areas))


def _bounds_held(
    said: Predictions, truth: FloatArray, slack: float
) -> tuple[BoolArray, FloatArray]:
    """Return whether each prediction with a bound holds the truth, and the closed ones' widths."""
    none = np.full(truth.size, np.nan)
    low, high = (none if bound is None else bound for bound in (said.low_s, said.high_s))
    held = ~((truth + slack < low) | (truth - slack > high))
    closed = np.isfinite(low) & np.isfinite(high)
    return held[~(np.isnan(low) & np.isnan(high))], (high[closed] - low[closed]) / truth[closed]


def _mean(values: FloatArray | BoolArray) -> float | None:
    return float(values.mean()) if values.size else None


def _series(values: FloatArray) -> Series:
    return tuple(value if math.isfinite(value) else None for value in values.tolist())
