"""Observed lifetimes: failures at a time or between two inspections, and survivors."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from benchbase.arrays import BoolArray, FloatArray
from benchbase.errors import InputError
from benchtool.loads.tables import Columns, read_columns

_FAILED = {"1": True, "0": False, "true": True, "false": False, "yes": True, "no": False}
_HUGE = 600.0  # a natural logarithm whose number can still be summed
_ROUNDING = 1e-12  # of a time that was converted from another unit


def _exp(logs: FloatArray) -> FloatArray:
    return np.exp(np.clip(logs, -_HUGE, _HUGE))


@dataclass(frozen=True)
class Lifetimes:
    """Times at which specimens failed or were found failed, or up to which they have survived."""

    source: str
    unit: str  # of the times; empty if the table gives none
    time: FloatArray
    failed: BoolArray
    count: FloatArray
    last_sound: FloatArray  # the time itself, but for a failure that was found later; may be 0

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @cached_property
    def found_later(self) -> BoolArray:
        """The failures of which only an interval is known."""
        return self.last_sound < self.time

    @property
    def interval_failures(self) -> int:
        return int(self.count[self.found_later].sum())

    @cached_property
    def _sound(self) -> tuple[FloatArray, FloatArray]:
        """The counts and the logarithms of the times for which specimens are known to have run."""
        seen = self.last_sound > 0
        return self.count[seen], np.log(self.last_sound[seen])

    @cached_property
    def _exact(self) -> tuple[FloatArray, FloatArray]:
        timed = self.failed & ~self.found_later
        return self.count[timed], np.log(self.time[timed])

    @cached_property
    def _intervals(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Their counts, the logarithms of their ends, and their widths in logarithms."""
        start, end = self.last_sound[self.found_later], self.time[self.found_later]
        with np.errstate(divide="ignore"):
            return self.count[self.found_later], np.log(end), np.log1p((end - start) / start)

    def _log_hazards(self, shape: float, log_scale: float) -> FloatArray:
        """Return the logarithm of the hazard that accumulates within each interval."""
        _, ends, widths = self._intervals
        return shape * (ends - log_scale) + np.log(-np.expm1(-shape * widths))

    def log_exposure(self, shape: float) -> float:
        """Return the logarithm of the sum of last_sound ** shape over all specimens."""
        count, logs = self._sound
        return float(np.logaddexp.reduce(np.log(count) + shape * logs))

    def log_likelihood(self, shape: float, log_scale: float) -> float:
        (count, logs), (survivors, stood) = self._exact, self._sound
        density = count @ (math.log(shape) - logs + shape * (logs - log_scale))
        hazards = self._log_hazards(shape, log_scale)
        # Below the range of a float, the probability of an interval is its hazard.
        within = np.log(-np.expm1(-_exp(hazards))) + np.minimum(hazards + _HUGE, 0)
        survival = -survivors @ _exp(shape * (stood - log_scale))
        return float(density + self._intervals[0] @ within + survival)

    def best_log_scale(self, shape: float) -> float:
        """Return the logarithm of the most likely scale at a shape."""
        exposure, timed = self.log_exposure(shape), self._exact[0].sum()
        least = exposure - math.log(self.failures)
        if not self.interval_failures:
            return least / shape
        count, hazards = self._intervals[0], self._log_hazards(shape, 0.0)

        def slope(power: float) -> float:
            found = count @ (1 / exprel(_exp(hazards - power)))
            return float(timed + found - math.exp(exposure - power))

        # It lies between those of failures at the start and at the end of their intervals.
        most = np.logaddexp.reduce([exposure, *(np.log(count) + hazards)]) - math.log(self.failures)
        return float(brentq(slope, least - 1, most + 1, xtol=1e-13, maxiter=500)) / shape

    def shape_slope(self, shape: float) -> float:
        """Return the derivative by the shape of the log likelihood, at that shape's best scale."""
        scale = self.best_log_scale(shape)
        (count, logs), (survivors, stood) = self._exact, self._sound
        found, ends, widths = self._intervals
        growth = ends - scale + 1 / (shape * exprel(np.minimum(shape * widths, _HUGE)))
        within = found @ (growth / exprel(_exp(self._log_hazards(shape, scale))))
        survival = -survivors @ ((stood - scale) * _exp(shape * (stood - scale)))
        return float(count @ (1 / shape + logs - scale) + within + survival)


def read_lifetimes(path: Path) -> tuple[Lifetimes, list[str]]:
    """Read a table of `time`, `failed` and, if wanted, `count` and `last_sound`, with warnings."""
    table = read_columns(path, "time", "failed")
    time = table.numbers("time")
    counted = next((name for name in ("count", "quantity") if name in table), None)
    count = table.numbers(counted) if counted else np.ones(time.size)
    marks = [cell.casefold().removesuffix(".0").removesuffix(",0") for cell in table.text("failed")]
    _require(table, "time", time > 0, "above zero")
    _require(table, "failed", np.array([mark in _FAILED for mark in marks]), "1 or 0")
    whole = (count >= 1) & (count == np.rint(count))
    _require(table, counted or "count", whole, "a whole number from 1")
    failed = np.array([_FAILED[mark] for mark in marks])
    sound = _last_sound(table, time, failed) if "last_sound" in table else time
    # A further column may be an optional one, misspelt.
    others = table.others("time", "failed", counted or "count", "last_sound")
    warnings = [
        f'{path.name}: the column "{name}" is not used. The fit reads time, failed, count and '
        "last_sound."
        for name in others
    ]
    return Lifetimes(path.name, table.unit("time"), time, failed, count, sound), warnings


def _last_sound(table: Columns, time: FloatArray, failed: BoolArray) -> FloatArray:
    unit, own = table.unit("time"), table.unit("last_sound")
    if own and not unit:
        raise InputError(
            f'{table.path.name}: "last_sound" is in {own}, but "time" has no unit. '
            f'Give it in the heading, as in "time [{own}]".'
        )
    sound = table.numbers("last_sound", None if own == unit else unit, gaps=True)
    sound = np.where(np.isnan(sound) | (np.abs(sound - time) <= _ROUNDING * time), time, sound)
    _require(table, "last_sound", (sound >= 0) & (sound <= time), 'from 0 up to the row\'s "time"')
    survivor = 'empty for a survivor, whose "time" is when it was last seen sound'
    _require(table, "last_sound", failed | (sound == time), survivor)
    return sound


def _require(table: Columns, name: str, good: BoolArray, wanted: str) -> None:
    for row in np.flatnonzero(~good):
        place = f"{table.path.name}, line {table.lines[row]}"
        raise InputError(f'{place}: "{name}" is "{table.text(name)[row]}", but must be {wanted}')
