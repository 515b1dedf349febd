"""Channel names and units as headings spell them."""

import re
from collections.abc import Sequence

from benchbase.units import is_unit
from benchtool.loads.record import Column

_NAME_AND_UNIT = re.compile(r"(.*?)\s*\[([^\[\]]*)\]|(.*?)\s*\(((?:[^()]|\([^()]*\))*)\)", re.S)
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


def _meaning(name: str) -> str:
    words = " ".join(name.casefold().replace("_", " ").replace("-", " ").split())
    words = words.replace("/jahr", " pro jahr").replace("/year", " per year")
    return _GERMAN.get(words, words)


def time_column(columns: Sequence[Column]) -> int | None:
    """Return the column whose name says that it is the time."""
    names = ("time", "timestamp", "datetime", "date time")
    return next((index for name in names for index in find_named(columns, name)), None)
