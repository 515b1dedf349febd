"""Dewesoft's text: "Data info", perhaps events and a list of channels, then "Data1" and on."""

import re
from collections.abc import Sequence
from pathlib import Path

from benchbase.errors import InputError
from benchtool.loads.formats.loggers.exported import Exported, cells_of, columns_of
from benchtool.loads.formats.loggers.sections import Section, joined
from benchtool.loads.text.notation import is_number

_NAMES = re.compile(r'(?i)"?(?:Time|Zeit|Date)[^\t;,:]{0,40}([\t;,])')
_TITLE = re.compile(r'"?(?:Data ?\d*|Events)["\s;,]*$')


def find_tables(path: Path, lines: Sequence[str]) -> list[Exported]:
    headings = {at: match[1] for at, line in enumerate(lines) if (match := _NAMES.match(line))}
    if not headings:
        raise InputError(f'{path.name} has no column "Time". Export it with its time axis.')
    separator, sections = headings[min(headings)], []
    for top, end in zip(headings, [*list(headings)[1:], len(lines)], strict=True):
        below = cells_of(lines[top + 1], separator) if top + 1 < end else []
        units = [] if any(map(is_number, below)) else below
        start = top + 1 + bool(units)
        stop = next((at for at in range(start, end) if _TITLE.match(lines[at])), end)
        columns = columns_of(cells_of(lines[top], separator), units)
        sections.append(Section(columns, range(start, stop)))
    return [joined(path, lines, sections, separator)]
