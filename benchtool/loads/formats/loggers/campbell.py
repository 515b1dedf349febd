"""Campbell's TOA5: a row each for the logger, the names, the units and the processing."""

import csv
import re
from collections.abc import Generator, Sequence
from itertools import islice, takewhile
from pathlib import Path

from benchtool.loads.bounds import damaged
from benchtool.loads.formats.loggers.exported import Exported, cells_of, columns_of, separator_of
from benchtool.loads.text.layout import Row
from benchtool.loads.text.notation import is_number

_FIRST = re.compile(r' *"?TOA5"? *[,;\t]')
_UNITS = re.compile(r' *"?TS"?[,;\t]"?RN\b')
_FILLED = re.compile(r'[^\s",;]')


def find_tables(path: Path, lines: Sequence[str]) -> list[Exported]:
    places = _headings(path, lines)
    headings = [lines[at] for at in places]
    separator = separator_of(headings[0])  # a spreadsheet may have changed it

    def split(at: int) -> list[str]:
        try:
            line = [lines[at].strip(" ")]
            return next(csv.reader(line, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error as error:
            raise damaged(path, f"line {at + 1} is not valid CSV: {error}") from error

    def rows() -> Generator[Row]:
        for at in range(places[-1] + 1, len(lines)):
            if _FIRST.match(line := lines[at]) or line in headings:  # files were joined
                if line == headings[0] and lines[at + 1 : at + 2] != [headings[1]]:
                    raise damaged(path, f"the units change in line {at + 2}")
            elif _FILLED.search(line):
                yield at + 1, split(at)

    names, units = ([cell.strip() for cell in split(at)] for at in places[:2])
    units = ["" if unit == "TS" else unit for unit in units]
    return [Exported(path, columns_of(names, units), rows, separator, marks_missing=True)]


def _headings(path: Path, lines: Sequence[str]) -> list[int]:
    """Return the rows of names, units and processing. People delete the last, or the logger's."""
    filled = list(islice((at for at, line in enumerate(lines) if _FILLED.search(line)), 512))
    for index, at in enumerate(filled):
        if (first := _FIRST.match(lines[at])) or (index and _UNITS.match(lines[at])):
            below = filled[index + 1 if first else index - 1 :][:3]
            cells = (cells_of(lines[row], separator_of(lines[row])) for row in below)
            count = sum(1 for _ in takewhile(lambda row: not any(map(is_number, row)), cells))
            if count > 1:
                return below[:count]
            break
    raise damaged(path, "it lacks the row of names or that of units, which TOA5 has")
