"""Readings from any source on one time axis: a run's rig time, or the time since the first."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.units import format_duration
from benchtool.runlog.reader import RunLog
from benchtool.runlog.wallclock import WallClock, programme_running
from benchtool.validation.indicators.readings import Readings, Scale, Times, need_wall_time

_LATEST_DATE = 2.5e11  # seconds from 1970 that a date can hold


@dataclass(frozen=True)
class Indicator:
    """An indicator's readings in the order in which they were taken."""

    name: str
    unit: str
    source: str
    time_s: FloatArray  # rig time, which is the same for all readings of one pause
    wall_s: FloatArray  # since 1970, UTC; NaN where it is not known
    running: NDArray[np.bool_]  # False in a ramp, a hold or a pause
    values: FloatArray


def joined(found: Iterable[Readings]) -> list[Readings]:
    """Return one series for each name, as a logger may begin a new file each day."""
    groups: dict[str, list[Readings]] = {}
    for readings in found:
        groups.setdefault(readings.name, []).append(readings)
    return [_one_series(sorted(g, key=lambda r: r.times.seconds[0])) for g in groups.values()]


def _one_series(parts: Sequence[Readings]) -> Readings:
    first = parts[0]
    for before, part in pairwise(parts):
        alike = (part.unit, part.times.scale) == (first.unit, first.times.scale)
        if not alike or part.times.seconds[0] <= before.times.seconds[-1]:
            cause = "for the same time" if alike else "in other units or another kind of time"
            raise InputError(
                f'{before.source} and {part.source} both have "{first.name}", {cause}. '
                "Give each sensor a name of its own, and each reading once."
            )
    sources = list(dict.fromkeys(part.source for part in parts))
    source = first.source + f" and {len(sources) - 1} more" * (len(sources) > 1)
    times = Times(np.concatenate([part.times.seconds for part in parts]), first.times.scale)
    return Readings(first.name, first.unit, source, times, np.hstack([p.values for p in parts]))


def on_their_own(found: Sequence[Readings], warnings: list[str]) -> list[Indicator]:
    """Return indicators with no run. Dates become the time since the first reading."""
    first = found[0]
    for other in found:
        if other.times.scale is not first.times.scale:
            raise InputError(
                f"{first.source} has {first.times.scale}, but {other.source} has "
                f"{other.times.scale}. Give --time-zone or --logger-start, or one at a time."
            )
    scale = first.times.scale
    if scale is Scale.UNZONED:
        warnings.append(
            f"{first.source}: its times name no time zone, so the clock is taken to have no summer "
            "time, and the table has no wall time. Give --time-zone."
        )
    dated = scale in (Scale.WALL, Scale.UNZONED)
    zero = min(each.times.seconds[0] for each in found) if dated else 0.0
    return [
        Indicator(
            each.name,
            each.unit,
            each.source,
            each.times.seconds - zero,
            each.times.seconds + (0 if scale is Scale.WALL else np.nan),
            np.ones(each.values.size, np.bool_),
            each.values,
        )
        for each in found
    ]


class Alignment:
    """Sets readings against a run."""

    def __init__(self, log: RunLog, warnings: list[str]) -> None:
        self._log, self._warnings, self._rate = log, warnings, log.plan.programme.rate
        self._virtual = any(session.virtual_time for session in log.sessions)

    @cached_property
    def _clock(self) -> WallClock:
        return WallClock.of(self._log)

    def place(self, readings: Readings) -> Indicator:
        """Return the readings from the run's first start to its last tick."""
        need_wall_time(readings)
        given, length = readings.times.seconds, self._log.standing.ticks / self._rate
        if dated := readings.times.scale is Scale.WALL:
            self._caution()
            time, wall = self._clock.rig_time(given), given
            run = "from {} to {} UTC".format(*map(_date, self._clock.wall_s[[0, -1]]))
        else:
            time = np.where((given >= 0) & (given <= length), given, np.nan)
            wall = given * np.nan if self._virtual else self._clock.wall_time(given)
            run = f"for {format_duration(length)} of rig time"
        kept = np.isfinite(time)
        if not kept.any():
            span = map(_date if dated else format_duration, given[[0, -1]])
            hint = "Check --time-zone and the logger's clock" if dated else "Check the unit"
            raise InputError(
                f'{readings.source}: "{readings.name}" does not overlap the run. It was read from '
                f"{' to '.join(span)}{' UTC' * dated}, and the run went {run}. {hint}."
            )
        if not kept.all():
            self._warnings.append(
                f"{readings.source}: readings from before or after the run, which went {run}, are "
                f"left out: {np.sum(~kept)} of {kept.size}."
            )
        running = programme_running(self._log, np.round(time[kept] * self._rate, 6))
        named = readings.name, readings.unit, readings.source
        return Indicator(*named, time[kept], wall[kept], running, readings.values[kept])

    def _caution(self) -> None:
        if self._virtual:
            self._warnings.append(
                "This run was played with --fast, so no logger has seen it. Dates are set against "
                "it as if it had been played in real time from its start."
            )
        if self._clock.set_back:
            self._warnings.append(
                "The computer's clock was set back during the run. Readings in the time that it "
                "showed twice are set against the first."
            )


def _date(seconds: float) -> str:
    if not -_LATEST_DATE / 5 < seconds < _LATEST_DATE:
        return f"{seconds:.4g} s after 1970"
    moment = datetime.fromtimestamp(0, UTC) + timedelta(seconds=float(seconds))
    return f"{moment:%Y-%m-%d %H:%M:%S}"
