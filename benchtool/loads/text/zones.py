"""A clock's readings in a named time zone, turned into UTC."""

from collections.abc import Callable
from datetime import datetime, timedelta
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from benchbase.arrays import FloatArray
from benchbase.errors import InputError

_EPOCH = datetime(1970, 1, 1)


def named_zone(name: str) -> ZoneInfo:
    """Return a zone of the IANA database, or offer the one that may be meant."""
    if name in (zones := available_timezones()):
        return ZoneInfo(name)
    city = name.replace(" ", "_").casefold()
    like = [zone for zone in sorted(zones) if f"/{zone}".casefold().endswith(f"/{city}")]
    like = like or get_close_matches(name, sorted(zones), 1, 0.8)
    raise InputError(
        f'"{name}" is no time zone. Give a name such as "{(*like, "Europe/London")[0]}", or '
        '"UTC" for a clock with no summer time'
    )


def shown(reading: float) -> datetime:
    """Return what a clock shows, for its reading in seconds since 1970."""
    return _EPOCH + timedelta(seconds=reading)


def zone_offset(zone: ZoneInfo, reading: float, fold: int = 0) -> float:
    """Return the seconds by which the zone's clocks are ahead of UTC at that reading."""
    offset = zone.utcoffset(shown(reading).replace(fold=fold))
    return offset.total_seconds() if offset else 0.0


def to_utc(
    readings: FloatArray,
    local: NDArray[np.bool_],
    zone: ZoneInfo,
    place: Callable[[int], str],
    setting: str,
) -> tuple[FloatArray, list[str]]:
    """Return the times in UTC, and warnings. Only the `local` readings are in the zone.

    A repeated hour is the second one from the row at which the clock steps back. For messages,
    `place` names a row, and `setting` is where the zone was given.
    """
    time, once = readings.copy(), []
    unsettled: int | None = None  # the first row of a repeated hour, until the clock steps back
    again = False
    for row in map(int, np.flatnonzero(local)):
        reading = float(readings[row])
        first, second = zone_offset(zone, reading), zone_offset(zone, reading, 1)
        if first < second:
            raise InputError(
                f"{place(row)}: the clocks of {zone.key} skipped "
                f"{shown(reading):%Y-%m-%d %H:%M}. Check {setting}."
            )
        if first > second:
            again = again or (unsettled is not None and reading <= readings[row - 1])
            unsettled = row if unsettled is None else unsettled
        elif unsettled is not None:
            once += [] if again else [unsettled]
            unsettled, again = None, False
        time[row] -= second if again else first
    once += [] if again or unsettled is None else [unsettled]
    return time, [
        f"{place(row)}: the clocks of {zone.key} showed {shown(readings[row]):%Y-%m-%d %H:%M} "
        f"twice, but the record has that hour once. It is taken as the first. Check {setting}."
        for row in once
    ]
