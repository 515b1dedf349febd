"""Campbell's TOA5: a row each for the logger, the names, the units and the processing."""

import csv
from collections.abc import Generator, Sequence
from itertools import islice
from pathlib import Path

from benchtool.loads.bounds import damaged
from benchtool.loads.formats.loggers.exported import Exported, cells_of, columns_of
from benchtool.loads.text.layout import Row
from benchtool.loads.text.notation import is_number

_HEADINGS = 4


def find_tables(path: Path, lines: Sequence[str]) -> list[Exported]:
    top = next(at for at, line in enumerate(lines) if "TOA5" in line)
    separator = lines[top].partition("TOA5")[2].lstrip('"')[:1]  # a spreadsheet may have changed it

    def split(at: int) -> list[str]:
        try:
            return next(csv.reader([lines[at]], delimiter=separator, strict=True), [])
        except csv.Error as error:
            raise damaged(path, f"line {at + 1} is not valid CSV: {error}") from error

    headings = lines[top : top + _HEADINGS]
    if len(headings) < _HEADINGS or any(map(is_number, cells_of(headings[-1], separator))):
        raise damaged(path, "it lacks one of the four rows of headings that TOA5 has")
    names, units = split(top + 1), ["" if unit == "TS" else unit for unit in split(top + 2)]

    def rows() -> Generator[Row]:
        for at, line in enumerate(islice(lines, top + _HEADINGS, None), top + _HEADINGS):
            if line.startswith(('"TOA5"', "TOA5")) or line in headings:  # files were joined
                if lines[at] == headings[1] and lines[at + 1 : at + 2] != [headings[2]]:
                    raise damaged(path, f"the units change in line {at + 2}")
            elif line.strip():
                yield at + 1, split(at)

    return [Exported(path, columns_of(names, units), rows, separator)]
