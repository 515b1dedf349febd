"""A time column that has hours and minutes, but no date."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.units import DAY, HOUR

_FIELDS = re.compile(
    r"(?i)(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,12})|:(\d{3}))?\s*(?:([AP])M)?"
)
_IN_MINUTES = re.compile(r"(?i)m+:s+.*|min.*")


def is_day_time(cell: str) -> bool:
    """Tell whether a cell is like 13:50, 1:50:00 PM or 59:57.5."""
    return bool(_FIELDS.fullmatch(cell))


def day_seconds(
    path: Path, lines: Sequence[int], cells: Sequence[str], unit: str, say: Callable[[str], None]
) -> FloatArray:
    """Return the seconds since midnight of the first day, or since the hour for 59:57.5.

    A clock that falls back by over half its round has come round.
    """
    time, fields = np.empty(len(cells)), _FIELDS.fullmatch(cells[0])
    short = fields is not None and fields[3] is None
    in_minutes = short and bool(_IN_MINUTES.fullmatch(unit) or re.search("[.,]", "".join(cells)))
    for row, cell in enumerate(cells):
        match = _FIELDS.fullmatch(cell)
        if not match or (match[6] and not 1 <= int(match[1]) <= 12) or (in_minutes and match[3]):
            raise InputError(
                f'{path.name}, line {lines[row]}: "{cell:.40}" is not a time that can be read. '
                "Write 13:50:00."
            )
        hour = int(match[1]) % 12 + 12 * (match[6] in "pP") if match[6] else int(match[1])
        whole = hour * 60 + int(match[2])
        whole = whole if in_minutes else whole * 60 + int(match[3] or 0)
        time[row] = float(f"{whole}.{match[4] or match[5] or 0}")
    if short and not (in_minutes or unit.casefold().startswith("h") or cells[0][-1].isalpha()):
        if time.max() > DAY or np.isin(np.diff(time), (0, 60)).all():
            raise InputError(
                f'{path.name}, line {lines[0]}: "{cells[0]}" may be hours and minutes, or minutes '
                'and seconds. Head the column "time [hh:mm]" or "time [mm:ss]".'
            )
        say(f'a time such as "{cells[0]}" is read as hours and minutes.')
    whole_round = HOUR if in_minutes else DAY
    if time.max() <= whole_round:
        # A twelve-hour clock falls back by less than half a day, and so is refused.
        time[1:] += whole_round * np.cumsum(np.diff(time) < -whole_round / 2)
    return time
