"""The reliability that tests demonstrate, for a Weibull shape that is taken as known."""

import math

from scipy.special import chdtri

from benchtool.life.fitting.lifetimes import Lifetimes


def _expected_failures(failures: int, confidence: float) -> float:
    """Return the upper bound on a Poisson mean of which this many were seen."""
    return float(chdtri(2 * failures + 2, 1 - confidence)) / 2


def demonstrated_reliability(
    data: Lifetimes, shape: float, life: float, confidence: float
) -> float:
    """Return the one-sided lower bound on the share that survives `life`."""
    log_lives = data.log_exposure(shape) - shape * math.log(life)
    return math.exp(-_expected_failures(data.failures, confidence) * math.exp(min(-log_lives, 700)))


def exposure_needed(reliability: float, confidence: float, failures: int = 0) -> float:
    """Return the sum of (test length / life) ** shape that demonstrates a reliability.

    >>> math.ceil(exposure_needed(0.9, 0.9))
    22
    """
    return _expected_failures(failures, confidence) / -math.log(reliability)
