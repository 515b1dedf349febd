"""MTS 793 and TestSuite: sections of a title, a row of names, a row of units and the data."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchbase.errors import InputError
from benchtool.loads.bounds import damaged
from benchtool.loads.formats.loggers.exported import Exported, cells_of, columns_of
from benchtool.loads.formats.loggers.sections import Section, joined

_NUMBER_FIRST = re.compile(r'[ "]*[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?[ "]*(?:[\t;,]|$)')
_TITLE = re.compile(r'[^\W\d]{2}:[ "]*[\t;,]')  # as in "Data Acquisition   Time: 12.5 s"
_CLOCKS = ("running time", "laufzeit", "time", "zeit", "elapsed time", "test time", "runningtime")


def find_table(path: Path, lines: Sequence[str]) -> Exported:
    first = next((line for line in lines if _NUMBER_FIRST.match(line)), "")
    separator = next((each for each in "\t;" if each in first), ",")
    if not (sections := list(_sections(path, lines, separator))):
        raise InputError(f"{path.name} has no rows of numbers. Export it again.")
    names = [column.name.casefold() for column in sections[0].columns]
    clock = next((names.index(name) for name in _CLOCKS if name in names), None)
    if clock is None:
        raise InputError(f'{path.name} has no time. Acquire the signal "Running Time" as well.')
    mark = "".join(lines[0].split("|")[5:6])
    return joined(path, lines, sections, separator, mark if mark in (".", ",") else "", clock)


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
