"""A record's local time: turned into UTC by its zone, or searched for a change of the clocks."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.units import DAY, HOUR, format_duration
from benchtool.loads.text.zones import shown, zone_offset

_CENTURY = 36525 * DAY
_PROBE = 14 * DAY  # no zone changes its clocks and back within it
_WINDOW = 15 * DAY
_MOST_ROWS = 2000
# M2, S2, N2, K1, O1, M4 and MS4, in hours.
_PERIODS = HOUR * np.array([12.420601, 12, 12.658348, 23.93447, 25.819342, 6.2103, 6.103339])
_ADVICE = (
    'Name the clock\'s zone, as in "tide.time_zone: Europe/London", or give "UTC" for a clock '
    "with no summer time."
)


class ClockChange(NamedTuple):
    """The clocks jump by `shift` seconds when they read `reading`, in seconds since 1970."""

    reading: float
    shift: float

    def __str__(self) -> str:
        start = min(self.reading, self.reading + self.shift)
        end = shown(start + abs(self.shift))
        return f"{shown(start):%Y-%m-%d %H:%M} to {end:%H:%M}"


def clock_changes(first: float, last: float) -> list[ClockChange]:
    """Return each change, of any zone's clocks, between two readings."""
    if not -_CENTURY < first < last < min(first + _CENTURY, 2 * _CENTURY):  # no record's dates
        return []
    # Clocks change on a whole minute.
    probes = np.append(np.arange(first // 60, last // 60, _PROBE / 60), last // 60).tolist()
    found = set()
    for zone in _zones():
        offsets = [zone_offset(zone, 60 * minute) for minute in probes]
        for index in np.flatnonzero(np.diff(offsets)):
            low, high = probes[index : index + 2]
            while high - low > 1:
                middle = (low + high) // 2
                same = zone_offset(zone, 60 * middle) == offsets[index]
                low, high = (middle, high) if same else (low, middle)
            shift = offsets[index + 1] - offsets[index]
            # A skipped reading still has the old offset.
            found.add(ClockChange(60 * high - max(shift, 0), shift))
    return sorted(change for change in found if abs(change.shift) <= HOUR)


@cache
def _zones() -> list[ZoneInfo]:
    return [ZoneInfo(name) for name in available_timezones()]


def refuse_repeated_hour(before: float, after: float, place: str) -> None:
    """Refuse a step back from one reading to the next if it is that of some zone's clocks."""
    for change in clock_changes(after - DAY, after + DAY) if before - after <= HOUR else ():
        if change.reading + change.shift <= after <= before < change.reading:
            raise InputError(
                f"{place}: the hour from {change} is repeated, as when summer time ends. "
                'Name the clock\'s zone, as in "tide.time_zone: Europe/London".'
            )


def check_clock(
    time: FloatArray, velocity: NDArray[np.complex128], name: str, lines: Sequence[int]
) -> Iterator[str]:
    """Refuse a skipped hour after which the tide is an hour late. Warn of less certain changes.

    A gap alone proves nothing, and a change may hide in a longer gap or in an overwritten hour.
    So where any zone changed its clocks, the tide is fitted with the change and without.
    """
    suspects = []
    # Deep in a long gap there is no tide to fit, and one mistyped year makes a gap of decades.
    stretches = np.split(time, np.flatnonzero(np.diff(time) > 2 * _WINDOW) + 1) if time.size else []
    for change in (each for rows in stretches for each in clock_changes(rows[0], rows[-1])):
        row = int(np.searchsorted(time, change.reading))
        if not 0 < row < time.size or time[row] < change.reading + change.shift:
            continue
        usual = np.median(np.diff(time[max(0, row - 50) : row + 50]))
        skipped = abs(time[row] - time[row - 1] - change.shift - usual) <= usual / 2
        skipped &= change.shift > 0
        kept, moved = _misfits(time, velocity, change)
        if (moved < 0.8 * kept and kept - moved > 0.002) or (skipped and moved < 1.05 * kept):
            suspects.append((moved / kept, not skipped, change, row))
    while suspects:
        # A fit also gains from a change on a day nearby, so only the best one is named.
        best = min(suspects)
        near = [each for each in suspects if abs(each[2].reading - best[2].reading) < 2 * _WINDOW]
        suspects = [each for each in suspects if each not in near]
        ratio, hidden, change, row = min(
            (each for each in near if not each[1] and each[0] < best[0] + 0.05), default=best
        )
        place, size = f"{name}, line {lines[row]}", format_duration(abs(change.shift))
        if hidden:
            yield (
                f"{place}: from about {shown(time[row]):%Y-%m-%d} the tide comes {size} "
                f"{'later' if change.shift > 0 else 'earlier'}, as if the clock had been changed. "
                f"That falsifies the predicted tide. {_ADVICE}"
            )
            continue
        text = f"{place}: the hour from {change} is skipped, as when summer time begins"
        if ratio < 0.8:
            raise InputError(f"{text}, and the tide comes {size} later from there. {_ADVICE}")
        yield f"{text}. It is taken as a gap. {_ADVICE}"


def _misfits(
    time: FloatArray, velocity: NDArray[np.complex128], change: ClockChange
) -> tuple[float, float]:
    """Return the share of variance that a tide leaves unexplained, without a change and with it."""
    start, end = np.searchsorted(time, [change.reading - _WINDOW, change.reading + _WINDOW])
    rows = slice(start, end, (end - start) // _MOST_ROWS + 1)
    since, flow = time[rows] - change.reading, velocity[rows]
    if since.size < 8 * _PERIODS.size or not np.var(flow):
        return 1.0, 1.0

    def misfit(shift: float) -> float:
        phases = math.tau * np.outer(since - shift * (since >= 0), 1 / _PERIODS)
        waves = np.column_stack([np.ones(since.size), np.cos(phases), np.sin(phases)])
        parts = np.column_stack([flow.real, flow.imag])
        left = parts - waves @ np.linalg.lstsq(waves, parts)[0]
        return max(float(left.var(axis=0).sum() / np.var(flow)), 1e-12)

    return misfit(0.0), misfit(change.shift)
