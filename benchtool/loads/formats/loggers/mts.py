"""MTS 793 and TestSuite: sections of a title, a row of names, a row of units and the data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from benchbase.errors import InputError
from benchtool.loads.bounds import damaged
from benchtool.loads.formats.loggers.exported import Exported, cells_of, columns_of, separator_of
from benchtool.loads.formats.loggers.sections import Section, joined

_NUMBER_FIRST = re.compile(r'[ "]*[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?[ "]*(?:[\t;,]|$)')
_TITLE = re.compile(r'[^\W\d]{2}:[ "]*[\t;,]')  # as in "Data Acquisition   Time: 12.5 s"
_MOST_ACQUISITIONS = 100
_CLOCKS = ("running time", "laufzeit", "time", "zeit", "elapsed time", "test time", "runningtime")


def find_tables(path: Path, lines: Sequence[str]) -> list[Exported]:
    """A procedure may write several acquisitions into one file, each with signals of its own."""
    separator = separator_of(next((line for line in lines if _NUMBER_FIRST.match(line)), ""))
    mark = "".join(lines[0].split("|")[5:6])
    mark = mark if mark in (".", ",") else ""
    acquisitions: dict[tuple[str, ...], list[Section]] = {}
    for section in _sections(path, lines, separator):
        names = tuple(column.name.casefold() for column in section.columns)
        acquisitions.setdefault(names, []).append(section)
    if not acquisitions:
        raise InputError(f"{path.name} has no rows of numbers. Export it again.")
    if len(acquisitions) > _MOST_ACQUISITIONS:
        raise damaged(path, f"it has over {_MOST_ACQUISITIONS} different rows of names")
    tables = []
    for names, sections in sorted(acquisitions.items(), key=lambda each: -_rows(each[1])):
        clock = next((names.index(name) for name in _CLOCKS if name in names), None)
        if clock is not None:
            others = [each for own in acquisitions.values() if own is not sections for each in own]
            table = joined(path, lines, sections, separator, mark, clock)
            tables.append(replace(table, warnings=_left_out(others)))
    if not tables:
        raise InputError(f'{path.name} has no time. Acquire the signal "Running Time" as well.')
    return tables


def _rows(sections: Sequence[Section]) -> int:
    return sum(len(section.rows) for section in sections)


def _left_out(others: Sequence[Section]) -> tuple[str, ...]:
    return tuple(
        f"rows of acquisitions with other signals are left out: {_rows(others):,}, "
        f"the first on line {first.rows.start + 1}."
        for first in others[:1]
    )


def _sections(path: Path, lines: Sequence[str], separator: str) -> Iterator[Section]:
    above: list[str] = []
    columns, at = [], 0
    while at < len(lines):
        if not _NUMBER_FIRST.match(lines[at]):
            if cells_of(lines[at], separator):
                above = [*above[-1:], lines[at]]
            at += 1
            continue
        if len(above) == 2:
            columns = columns_of(*(cells_of(line, separator) for line in above))
        elif above or not columns:
            raise damaged(path, f"line {at + 1} has no rows of names and units above it")
        start, at, above = at, at + 1, []
        while at < len(lines) and cells_of(lines[at], separator) and not _TITLE.search(lines[at]):
            at += 1
        yield Section(columns, range(start, at))
