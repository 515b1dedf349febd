"""One indicator's readings as a file has them, and what is known of the logger's clock."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from benchbase import options
from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.units import DAY
from benchtool.loads.text.dates import NO_OFFSET, parse_dates
from benchtool.loads.text.zones import named_zone, to_utc

Place = Callable[[int], str]  # names a row in a message
_ZONE_ADVICE = 'Give --time-zone, such as "Europe/London", or "UTC".'


class Scale(StrEnum):
    """What a file's times count."""

    RIG = "rig time"
    WALL = "dates in a known zone"
    UNZONED = "dates with no zone"
    ELAPSED = "times with no date"


@dataclass(frozen=True)
class Times:
    """Rising times in seconds. Dates count from 1970."""

    seconds: FloatArray
    scale: Scale


@dataclass(frozen=True)
class Readings:
    """An indicator's finite values in its own `unit`, which is empty if none is known."""

    name: str
    unit: str
    source: str
    times: Times
    values: FloatArray


@dataclass(frozen=True)
class Reader:
    """Puts a logger's times into UTC, as far as the user has said how, and collects warnings."""

    zone: ZoneInfo | None = None
    start: str | None = None  # the date and time from which a file with no dates counts
    ahead: float = 0.0  # seconds by which the logger's clock is ahead of the rig's computer
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, zone: str | None, start: str | None, ahead: str | float | None) -> Self:
        """Return the reader for a command's options."""
        try:
            known = None if zone is None else named_zone(zone)
        except InputError as error:
            raise InputError(f"--time-zone: {error}") from error
        lead = 0.0 if ahead is None else options.seconds("--clock-ahead", ahead, "-12 s")
        return cls(known, start, lead)

    def dated(
        self,
        shown: FloatArray,
        local: NDArray[np.bool_],
        place: Place,
        zone: ZoneInfo | None = None,
    ) -> Times:
        """Return a clock's readings. The `local` ones are in the file's `zone`, or the option's."""
        zone = zone or self.zone
        if zone is not None:
            shown, warnings = to_utc(shown, local, zone, place, "the time zone")
            self.warnings.extend(warnings)
        elif local.any() and not local.all():
            row = int(np.argmax(local))
            raise InputError(f"{place(row)}: this time has no offset, as others do. {_ZONE_ADVICE}")
        scale = Scale.WALL if zone or not local.any() else Scale.UNZONED
        return rising(shown - self.ahead, scale, place)

    def elapsed(self, seconds: FloatArray, place: Place) -> Times:
        """Return times that count from the logger's start."""
        if self.start is None:
            return rising(seconds, Scale.ELAPSED, place)
        start = self.dated(*self._start(), lambda _: "--logger-start")
        return rising(start.seconds[0] + seconds, start.scale, place)

    def of_the_day(self, seconds: FloatArray, first: float, place: Place) -> Times:
        """Return times since midnight before the logger's start, which was at `first` of them."""
        if self.start is None:
            return rising(seconds - first, Scale.ELAPSED, place)
        midnight = self._start(with_offset=False)[0][0] // DAY * DAY
        return self.dated(midnight + seconds, np.ones(seconds.size, np.bool_), place)

    def _start(self, with_offset: bool = True) -> tuple[FloatArray, NDArray[np.bool_]]:
        try:
            (moment,) = parse_dates(Path(), [1], [str(self.start).strip()], advice="")
        except InputError as error:
            raise InputError(
                f'--logger-start: "{self.start}" is not a plain date and time. '
                'Write it like "2024-01-31 13:50:00".'
            ) from error
        moment = moment if with_offset else moment.replace(tzinfo=NO_OFFSET)
        return np.array([moment.timestamp()]), np.array([moment.tzinfo is NO_OFFSET])

    def known(
        self, name: str, unit: str, source: Path, times: Times, values: FloatArray, place: Place
    ) -> list[Readings]:
        """Return an indicator without its missing values, unless nothing is left of it."""
        kept = np.isfinite(values)
        if not kept.all():
            self.warnings.append(
                f'{place(int(np.argmin(kept)))}: "{name}" has no value. Such readings are left '
                f"out: {np.sum(~kept)} of {kept.size}."
            )
        times, unit = Times(times.seconds[kept], times.scale), "" if unit == "-" else unit
        return [Readings(name, unit, str(source), times, values[kept])] if kept.any() else []


def rising(seconds: FloatArray, scale: Scale, place: Place) -> Times:
    """Return times, unless one is not later than the one before."""
    for row in np.flatnonzero(np.diff(seconds) <= 0):
        hint = " If summer time ended there, give --time-zone." * (scale is Scale.UNZONED)
        raise InputError(
            f"{place(int(row) + 1)}: the time is not later than the one before. Put the readings "
            f"in order, each at a time of its own.{hint}"
        )
    return Times(seconds, scale)


def need_wall_time(readings: Readings) -> None:
    """Refuse readings that could be set against a run only by a guess."""
    if readings.times.scale is Scale.UNZONED:
        raise InputError(f"{readings.source}: its times name no time zone. {_ZONE_ADVICE}")
    if readings.times.scale is Scale.ELAPSED:
        raise InputError(
            f"{readings.source}: its times have no date. Give --logger-start, such as "
            '"2024-01-31 13:50:00", or head the column "rig time [s]" if that is what it counts.'
        )
