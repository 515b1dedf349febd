"""Dates as people and spreadsheets write them. The order of day and month is never guessed."""

import re
import time
from array import array
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta, timezone
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.units import DAY, YEAR

_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d(?![-./:]))(?!\d)")
_DAY_AND_NAME = re.compile(
    r"(?P<day>\d\d?)\.?[- /](?P<month>[^\W\d]{3,9})\.?[- /](?P<year>\d{4}|\d\d(?![\d:]))"
)
_NAME_AND_DAY = re.compile(r"(?P<month>[^\W\d]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})")
_CLOCK = re.compile(r"(?i)[T,]?\s*(\d\d?)(:[\d:.,]+)\s*(?:([AP])M)?\s*(.*)")
_MONTHS = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"
_MONTH = {name: n for n, names in enumerate(_MONTHS.split(), 1) for name in names.split("|")}
_SERIAL_1970 = 25569
_LAST_CENTURY = 69  # and later two-digit years, as in POSIX
_END_OF_DAY = re.compile(r"24(?::00)+(?:[.,]0+)?")

NO_OFFSET = timezone(timedelta(0), "no offset")  # UTC, but told by identity from one that is named


def is_date(cell: str) -> bool:
    """Tell whether a cell starts like a date."""
    return any(form.match(cell) for form in (_YEAR_FIRST, _YEAR_LAST, _DAY_AND_NAME, _NAME_AND_DAY))


def parse_dates(
    path: Path,
    lines: Sequence[int],
    cells: Sequence[str],
    pattern: str | None = None,
    *,
    advice: str,
    relative: bool = False,
) -> list[datetime]:
    """Return a column's dates and times, in UTC unless they name an offset.

    If only the time between rows matters (`relative`), a single day may be ambiguous.
    """
    order = "dmy" if pattern else _order(path, lines, cells, advice, relative)
    moments = []
    for line, cell in zip(lines, cells, strict=True):
        try:
            moment = datetime.strptime(cell, pattern) if pattern else _moment(cell, order)
        except (ValueError, OverflowError, re.error) as error:
            raise InputError(
                f'{path.name}, line {line}: "{cell}" is not a date and time that can be read. '
                f"{advice}"
            ) from error
        moments.append(moment.replace(tzinfo=moment.tzinfo or NO_OFFSET))
    return moments


def elapsed(moments: Sequence[datetime]) -> FloatArray:
    """Return the seconds since the first moment."""
    return np.array([(moment - moments[0]).total_seconds() for moment in moments])


def elapsed_quickly(cells: Iterable[str]) -> FloatArray:
    """Return the seconds since the first cell's midnight, or raise ValueError.

    Each day and each time of day is parsed once, as a long record repeats both.
    """
    days: dict[str, int] = {}
    index, clock = array("q"), array("d")
    origin = datetime(2000, 1, 1, tzinfo=NO_OFFSET)

    @lru_cache(1 << 17)
    def of_day(text: str) -> float:
        moment = _moment(f"2000-01-01 {text.lstrip('T, ')}".strip(), "ymd")
        return (moment.replace(tzinfo=moment.tzinfo or NO_OFFSET) - origin).total_seconds()

    for cell in cells:
        at = cell.find(":") - 2 if ":" in cell else len(cell)
        index.append(days.setdefault(cell[:at], len(days)))
        clock.append(of_day(cell[at:]))
    spelt = [day.rstrip("T, ") for day in days]
    order = _order(Path(), range(len(spelt)), spelt, "", relative=True)
    midnights = elapsed([_moment(day, order).replace(tzinfo=None) for day in spelt])
    return midnights.take(np.asarray(index)) + np.frombuffer(clock, np.float64)


def serial_dates(days: FloatArray) -> FloatArray | None:
    """Return Excel's day numbers as seconds since 1970, or None unless they look like a record.

    They do if they lie between 1970 and a year from now, and are mostly less than a day apart.
    """
    latest = _SERIAL_1970 + (time.time() + YEAR) / DAY
    if days.size < 2 or not ((days >= _SERIAL_1970) & (days < latest)).all():
        return None
    return np.round((days - _SERIAL_1970) * DAY, 3) if np.median(np.diff(days)) < 1 else None


def _order(
    path: Path, lines: Sequence[int], cells: Sequence[str], advice: str, relative: bool
) -> str:
    """Settle the order by a day above 12, or by dots, which go with the day first.

    Two digits for the year stand last, unless that number changes from day to day.
    """
    days: dict[str, tuple[int, re.Match[str]]] = {}
    for line, cell in zip(lines, cells, strict=True):
        if match := _YEAR_LAST.match(cell):
            days.setdefault(match[0], (line, match))
    if not days:
        return "dmy"
    found = [match for _, match in days.values()]
    line, first = next(iter(days.values()))

    def ambiguous(fields: str) -> InputError:
        return InputError(
            f'{path.name}, line {line}: "{first[0]}" may have the {fields} first, and no other '
            f"row settles it. {advice}"
        )

    if all(len(match[4]) == 2 for match in found):
        changes = [sum(a[i] != b[i] for a, b in pairwise(found)) for i in (1, 3, 4)]
        if changes[2] > max(changes[:2]) or int(first[1]) > 31:
            return "ymd"
        if first[2] == "-" and len(found) == 1 and not relative:
            raise ambiguous("day or the year")
    for match in found:
        if max(int(match[1]), int(match[3])) > 12:
            return "dmy" if int(match[1]) > 12 else "mdy"
    if any(match[2] != "." for match in found) and not (relative and len(found) == 1):
        raise ambiguous("day or the month")
    return "dmy"


def _moment(text: str, order: str) -> datetime:
    if match := _YEAR_LAST.match(text):
        fields = dict(zip(order, match.group(1, 3, 4), strict=True))
        year, month, day = fields["y"], fields["m"], fields["d"]
    elif match := _YEAR_FIRST.match(text) or _DAY_AND_NAME.match(text) or _NAME_AND_DAY.match(text):
        year, month, day = match.group("year", "month", "day")
        month = str(_MONTH.get(month[:3].casefold(), month))
    else:
        return datetime.fromisoformat(text)
    if len(year) <= 2:
        year = str(int(year) + (1900 if int(year) >= _LAST_CENTURY else 2000))
    rest, ended = text[match.end() :], False
    if clock := _CLOCK.fullmatch(rest):
        hour, minutes, half, zone = int(clock[1]), clock[2], clock[3], clock[4]
        if half:
            if not 1 <= hour <= 12:
                raise ValueError(text)
            hour = hour % 12 + 12 * (half.upper() == "P")
        ended = hour == 24 and bool(_END_OF_DAY.fullmatch(f"24{minutes}"))
        rest = f"T{0 if ended else hour:02}{minutes}{'Z' if zone in ('UTC', 'GMT') else zone}"
    moment = datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}{rest}")
    return moment + timedelta(days=1) if ended else moment
