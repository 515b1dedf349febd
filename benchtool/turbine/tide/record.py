"""A current meter's record: time, with speed and direction or with east and north."""

from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.units import unit_factor
from benchtool.loads.codes import FLOW_CODES, blank_codes
from benchtool.loads.tables import Columns, read_columns
from benchtool.loads.text.headings import is_duration
from benchtool.loads.text.zones import to_utc
from benchtool.turbine.tide.clock import check_clock, refuse_repeated_hour
from benchtool.turbine.tide.settings import TideSettings
from benchtool.turbine.tide.signed import (
    SIGNED_SPEED,
    is_signed,
    refuse_events,
    signed_velocity,
    stated_flood,
)

_FASTEST = 15.0
_USUAL = {
    "time": ("time", "datetime", "date_time", "date time", "timestamp"),
    "speed": ("speed", SIGNED_SPEED),
    "direction": ("direction", "dir"),
    "east": ("east",),
    "north": ("north",),
}
_SUFFIXES = {"_m_s": "m/s", "_cm_s": "cm/s", "_mm_s": "mm/s", "_knots": "knot", "_deg": "deg"}


@dataclass(frozen=True)
class CurrentRecord:
    """Velocity as east + i north, at rising times in seconds since 1970 or since the start."""

    name: str
    time: FloatArray
    velocity: np.typing.NDArray[np.complex128]
    dated: bool
    warnings: tuple[str, ...]
    flood_heading: float | None = None  # in degrees, if the file states it


def read_record(path: Path, settings: TideSettings) -> CurrentRecord:
    """Read a record. A row with an empty or NaN value is a gap."""
    table = _read_table(path, settings)
    refuse_events(table)
    names = {role: _heading(table, role, settings) for role in _USUAL}
    clock = names["time"] or "time"
    if not (names["direction"] or names["east"]):
        table.expect("direction", read=filter(None, names.values()))
    dated = not is_duration(table.unit(clock))
    if settings.time_zone and not dated:
        raise InputError(f'{path.name}: "{clock}" is elapsed time. Remove tide.time_zone.')
    time, unzoned, warnings = (
        _dates(table, clock, settings) if dated else (table.numbers(clock, "s"), False, [])
    )
    coded: list[str] = []
    velocity = _velocity(table, names, settings, coded)
    warnings += dict.fromkeys(coded)
    for row in np.flatnonzero(np.diff(time) <= 0):
        place = f"{path.name}, line {table.lines[row + 1]}"
        if unzoned:
            refuse_repeated_hour(time[row], time[row + 1], place)
        raise InputError(
            f"{place}: the time is not later than in the row before. Sort the rows, keep one "
            "depth, and name the tide.time_zone of a clock with summer time."
        )
    for row in np.flatnonzero(np.abs(velocity) > _FASTEST):
        raise InputError(
            f"{path.name}, line {table.lines[row]}: no tide runs at {abs(velocity[row]):.4g} m/s. "
            "Check the unit, and leave a missing value empty."
        )
    known = np.isfinite(velocity)
    if unzoned:
        lines = np.array(table.lines)[known].tolist()
        warnings += check_clock(time[known], velocity[known], path.name, lines)
    if not known.all():
        warnings.append(
            f"{path.name}: rows with no velocity count as gaps: {np.sum(~known)}, the first on "
            f"line {table.lines[int(known.argmin())]}."
        )
    flood = stated_flood(table)
    return CurrentRecord(path.name, time[known], velocity[known], dated, tuple(warnings), flood)


def _dates(
    table: Columns, clock: str, settings: TideSettings
) -> tuple[FloatArray, bool, list[str]]:
    """Return seconds since 1970, whether nothing says that they are in UTC, and warnings."""
    apart = "date" in table and clock.casefold() == "time"
    date = settings.columns.date or ("date" if apart else None)
    time, local = table.clock_readings(clock, date, settings.time_format)
    zone, says_utc = settings.time_zone, table.unit(clock).upper() in ("UTC", "GMT")
    if zone in (None, "UTC"):
        return time, bool(local.all()) and not (zone or says_utc), []
    if says_utc:
        raise InputError(
            f'{table.path.name}: "{clock}" is headed {table.unit(clock)}, but tide.time_zone is '
            f"{zone}. Remove one of the two."
        )

    def place(row: int) -> str:
        return f"{table.path.name}, line {table.lines[row]}"

    time, warnings = to_utc(time, local, ZoneInfo(str(zone)), place, "tide.time_zone")
    return time, False, warnings


def _read_table(path: Path, settings: TideSettings) -> Columns:
    errors = []
    for name in (settings.columns.time,) if settings.columns.time else _USUAL["time"]:
        try:
            return read_columns(path, name)
        except InputError as error:
            errors.append(error)
    # An error that every heading shares says nothing of the one that the file has.
    raise next((error for error in errors if "no column" not in str(error)), errors[0])


def _heading(table: Columns, role: str, settings: TideSettings) -> str | None:
    given: str | None = getattr(settings.columns, role)
    usual = (name + suffix for name in _USUAL[role] for suffix in ("", *_SUFFIXES))
    return given or next((name for name in usual if name in table), None)


def _velocity(
    table: Columns, names: dict[str, str | None], settings: TideSettings, coded: list[str]
) -> np.typing.NDArray[np.complex128]:
    def speeds(name: str) -> FloatArray:
        return _values(table, name, "m/s", settings.speed_unit, coded)

    speed, direction, east, north = (names[key] for key in ("speed", "direction", "east", "north"))
    if east and north and not settings.columns.speed:
        return speeds(east) + 1j * speeds(north)
    if speed and not direction and is_signed(along := speeds(speed)):
        return signed_velocity(table, along, settings.flood_heading)
    if not (speed and direction):
        raise InputError(
            f'{table.path.name} needs the columns "speed" and "direction", or "east" and "north", '
            'or a "speed" that is negative on the ebb. '
            "Name the file's own headings under tide.columns."
        )
    size, heading = speeds(speed), _values(table, direction, "deg", "deg", coded)
    for row in np.flatnonzero((size < 0) | (heading < -180) | (heading > 360.001)):
        raise InputError(
            f"{table.path.name}, line {table.lines[row]}: {size[row]:g} m/s towards "
            f"{heading[row]:g} deg is no speed with a compass direction. "
            "Leave a missing value empty."
        )
    velocity = size * (np.sin(np.radians(heading)) + 1j * np.cos(np.radians(heading)))
    return np.asarray(velocity, dtype=np.complex128)


def _values(
    table: Columns, name: str, target: str, otherwise: str | None, coded: list[str]
) -> FloatArray:
    suffixed = (unit for suffix, unit in _SUFFIXES.items() if name.casefold().endswith(suffix))
    unit = table.unit(name) or next(suffixed, otherwise)
    place = f'{table.path.name}, column "{name}"'
    if not unit:
        raise InputError(
            f'{place}: the unit is missing. Write "{name} [m/s]", or set tide.speed_unit.'
        )
    try:
        factor = unit_factor("deg" if unit.casefold() in ("true", "°t") else unit, target)
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    values, warnings = blank_codes(table.numbers(name, gaps=True), place, FLOW_CODES)
    coded += warnings
    return factor * values
