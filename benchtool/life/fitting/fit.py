"""The Weibull distribution that makes observed lifetimes most likely, and its bounds."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri

from benchbase.errors import InputError
from benchtool.life.fitting.lifetimes import Lifetimes
from benchtool.life.weibull import Weibull

Bounds = tuple[float | None, float | None]  # None where the data set no bound

_SHAPES = (0.01, 1000.0)
_FARTHEST = 40.0  # in natural logarithms from an estimate
_ABSURD = 230.0  # a scale's natural logarithm: a hundred decades
_REACH = 10.0  # the factor beyond the observed times from which a life is an extrapolation


@dataclass(frozen=True)
class Fit:
    """The maximum-likelihood Weibull of censored data, with two-sided likelihood-ratio bounds."""

    data: Lifetimes
    weibull: Weibull
    shape_given: bool

    @classmethod
    def of(cls, data: Lifetimes, shape: float | None = None) -> "Fit":
        if not data.failures:
            raise InputError(
                f"{data.source}: no specimen has failed, so no distribution can be fitted. With "
                "--shape and --life, `benchtool weibull` gives the demonstrated reliability."
            )
        if not data.last_sound.any():
            raise InputError(
                f"{data.source}: every specimen had failed by its first inspection, so the life "
                "may be any shorter one. It takes one that was seen sound, or a failure's own time."
            )
        fitted = shape or _best_shape(data)
        if abs(log_scale := data.best_log_scale(fitted)) > _ABSURD:
            raise InputError(
                f"{data.source}: at a shape of {fitted:.3g}, these times give no life that means "
                "anything. Check them, or assume a shape with --shape."
            )
        return cls(data, Weibull(fitted, math.exp(log_scale)), shape is not None)

    @property
    def warnings(self) -> list[str]:
        """A sentence for each of the scale and the B10 life that lies far from the data."""
        lives = {"The scale": self.weibull.scale, "The B10 life": self.weibull.quantile(0.1)}
        return [said for each in lives.items() if (said := extrapolation(self.data, *each))]

    def shape_bounds(self, confidence: float) -> Bounds:
        def profile(log_shape: float) -> float:
            shape = math.exp(log_shape)
            return self.data.log_likelihood(shape, self.data.best_log_scale(shape))

        if self.shape_given:
            return self.weibull.shape, self.weibull.shape
        return _bounds(profile, math.log(self.weibull.shape), confidence, farthest=16.0)

    def quantile_bounds(self, failed_share: float, confidence: float) -> Bounds:
        """Return the bounds on the time by which that share has failed."""
        log_hazard = math.log(-math.log1p(-failed_share))

        def profile(log_time: float) -> float:
            def loss(log_shape: float) -> float:
                shape = math.exp(log_shape)
                return -self.data.log_likelihood(shape, log_time - log_hazard / shape)

            if self.shape_given:
                return -loss(math.log(self.weibull.shape))
            # The loss has one minimum, but is flat where it overflows; a coarse scan brackets it.
            grid = np.linspace(math.log(_SHAPES[0]), math.log(_SHAPES[1]), 16)
            start, step = min(grid, key=loss), grid[1] - grid[0]
            best = minimize_scalar(loss, bounds=(start - step, start + step), method="bounded")
            return -float(best.fun)

        estimate = math.log(self.weibull.scale) + log_hazard / self.weibull.shape
        return _bounds(profile, estimate, confidence)


def extrapolation(data: Lifetimes, name: str, life: float) -> str | None:
    """Return a warning if a life lies far beyond all the times that were observed."""
    longest = float(data.time.max())
    shortest = float(np.where(data.last_sound > 0, data.last_sound, data.time).min())
    if shortest / _REACH <= life <= longest * _REACH:
        return None
    unit = f" {data.unit}".rstrip()
    which, nearest = ("longest", longest) if life > longest else ("shortest", shortest)
    return (
        f"{name}, {life:.4g}{unit}, is {life / nearest:.3g} times the {which} time observed, "
        f"{nearest:.4g}{unit}. It is an extrapolation that rests on the Weibull shape, not on data."
    )


def _best_shape(data: Lifetimes) -> float:
    # If all may have failed at one instant, the likelihood rises for ever, or is flat.
    spread = data.last_sound.max() > data.time[data.failed].min()
    if not (spread and data.shape_slope(_SHAPES[0]) > 0 > data.shape_slope(_SHAPES[1])):
        needed = "two at clearly different times, or a survivor beyond the one"
        if data.interval_failures:
            needed = (
                "a specimen seen sound later than another was found failed, and a failed share "
                "that grows with time"
            )
        raise InputError(
            f"{data.source}: these failures give no shape. It takes {needed}. "
            "Assume a shape with --shape."
        )
    return float(brentq(data.shape_slope, *_SHAPES, xtol=1e-12))


def _bounds(
    profile: Callable[[float], float],
    estimate: float,
    confidence: float,
    farthest: float = _FARTHEST,
) -> Bounds:
    cut = profile(estimate) - chdtri(1, 1 - confidence) / 2

    def bound(sign: int) -> float | None:
        reach = 0.25
        while profile(estimate + sign * reach) > cut:
            if (reach := 2 * reach) > farthest:
                return None
        return math.exp(brentq(lambda x: profile(x) - cut, estimate, estimate + sign * reach))

    return bound(-1), bound(1)
