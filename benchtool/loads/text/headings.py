"""Channel names and units as headings spell them."""

import logging
import re
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from benchbase.errors import InputError
from benchbase.units import is_unit, unit_factor
from benchtool.loads.record import Column

_NAME_AND_UNIT = re.compile(r"(.*?)\s*\[([^\[\]]*)\]|(.*?)\s*\(((?:[^()]|\([^()]*\))*)\)", re.S)
_TIME_WORD = re.compile(
    r"(?i:(?<![a-z])(?:time|zeit|uhrzeit|timestamp|datetime|zeitstempel|elapsed)(?![a-z])"
    r"|^t[ _.]?\d*$|^t_)|(?<=[a-z])Time|^Time(?=[A-Z])"
)
_SLIP, _ALIKE = 0.85, 0.72  # as difflib measures likeness
_GERMAN = {
    "zeit": "time",
    "uhrzeit": "time",
    "zeitstempel": "timestamp",
    "datum": "date",
    "datei": "file",
    "stunden pro jahr": "hours per year",
    "ereignisse pro jahr": "events per year",
    "kraft": "force",
    "verlustmoment": "torque loss",
    "geschwindigkeit": "speed",
    "richtung": "direction",
    "ost": "east",
    "nord": "north",
    "ausgefallen": "failed",
    "anzahl": "count",
    "zuletzt intakt": "last sound",
}


def split_heading(heading: str) -> Column:
    """Return the name and the unit in "name [unit]" or "name (unit)".

    >>> split_heading("Torque (shaft) [kN-m]")
    Column(name='Torque (shaft)', unit='kN-m')
    """
    if match := _NAME_AND_UNIT.fullmatch(heading.strip()):
        name, unit = (part for part in match.groups() if part is not None)
        return Column(name, unit.strip())
    return Column(heading.strip(), "")


def split_in_words(headings: Sequence[str]) -> tuple[Column, ...] | None:
    """Return the columns of headings like "Zeit in s", if the time's is written that way.

    >>> [column.unit for column in split_in_words(["Zeit in s", "Moment in kNm", "Lager in Nabe"])]
    ['s', 'kNm', '']
    """
    columns = []
    for heading in headings:
        name, _, unit = heading.rpartition(" in ")
        columns.append(Column(name, unit) if name and is_unit(unit) else split_heading(heading))
    clock = time_column(columns)
    in_words = clock is not None and columns[clock] != split_heading(headings[clock])
    return tuple(columns) if in_words else None


def bare_unit(cell: str) -> str:
    """Return the unit in a cell of a units row, without the brackets around it."""
    heading = split_heading(cell)
    return cell.strip() if heading.name else heading.unit


def find_named(columns: Sequence[Column], name: str) -> list[int]:
    """Return the columns of a name in any letter case, or else those that mean the same.

    >>> find_named([Column("Zeit", "s"), Column("Hours per year", "")], "hours_per_year")
    [1]
    """
    exact = [i for i, column in enumerate(columns) if column.name.casefold() == name.casefold()]
    meaning = _meaning(name)
    return exact or [i for i, column in enumerate(columns) if _meaning(column.name) == meaning]


def check_spelling(path: Path, unread: Iterable[str], lacking: Collection[str]) -> None:
    """Refuse a heading that is a slip for an optional one. Warn of one that only resembles it."""
    meanings = {_meaning(name): name for name in lacking}
    for heading in unread:
        for slip in get_close_matches(_meaning(heading), meanings, 1, _SLIP):
            raise InputError(
                f'{path.name}: the column "{heading}" is not known. Did you mean '
                f'"{meanings[slip]}"? If it is a remark, give it a name that is less alike.'
            )
        alike = get_close_matches(_meaning(heading), meanings, 1, _ALIKE)
        alike += [m for m, name in meanings.items() if _words(name) & _words(heading)]
        for meaning in alike[:1]:
            warn_once(
                path,
                f'the column "{heading}" is not read. If it is "{meanings[meaning]}", head it so.',
            )


@cache
def warn_once(path: Path, sentence: str) -> None:
    """Warn on standard error, for a table that is read long before there is a result."""
    logging.getLogger(__name__).warning("warning: %s: %s", path.name, sentence)


def _words(name: str) -> set[str]:
    return {*re.findall(r"[^\W\d_]{3,}", name.casefold())} - {"per", "year"}


def _meaning(name: str) -> str:
    words = " ".join(name.casefold().replace("_", " ").replace("-", " ").split())
    words = words.replace("/jahr", " pro jahr").replace("/year", " per year")
    return _GERMAN.get(words, words).replace(" ", "")


def names_a_time(name: str) -> bool:
    """Tell whether a heading is like "Time 2", "t_fast" or "Torque time"."""
    return bool(_TIME_WORD.search(name))


def is_duration(unit: str) -> bool:
    """Tell whether a unit is one of time."""
    try:
        return unit_factor(unit, "s") > 0
    except InputError:  # no unit, or a note such as UTC
        return False


def time_column(columns: Sequence[Column]) -> int | None:
    """Return the column whose name says that it is the time."""
    names = ("time", "timestamp", "datetime", "date time")
    return next((index for name in names for index in find_named(columns, name)), None)
