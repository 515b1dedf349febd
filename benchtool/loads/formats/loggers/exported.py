"""What is left of an export without its preamble: columns, and rows of text."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from benchbase.errors import InputError
from benchbase.units import is_unit
from benchtool.loads.bounds import MOST_CHANNELS, damaged
from benchtool.loads.record import Column
from benchtool.loads.text.headings import bare_unit, split_heading
from benchtool.loads.text.layout import Layout, Row
from benchtool.loads.text.notation import Notation, find_notation

Rows = Callable[[], Generator[Row]]


@dataclass(frozen=True)
class Exported:
    layout: Layout
    rows: Rows

    @classmethod
    def of(
        cls, path: Path, columns: Sequence[Column], rows: Rows, separator: str, mark: str = ""
    ) -> "Exported":
        """Without a decimal `mark` from the preamble, the numbers must show theirs."""
        if len(columns) > MOST_CHANNELS:
            raise damaged(path, f"it has over {MOST_CHANNELS:,} columns")
        with closing(rows()) as body:
            line, first = next(body, (0, ()))
        if not line:
            raise InputError(f"{path.name} has headings but no rows. Export it again.")
        with closing(rows()) as body:
            cells = (row for _, row in body)
            notation = Notation(mark) if mark else find_notation(path, cells, separator)
        first = [cell.strip() for cell in first]
        layout = Layout(separator, notation.mark, line - 1, tuple(columns), first)
        return cls(layout.written_in(notation), rows)


def cells_of(line: str, separator: str) -> list[str]:
    """Split a line, and leave out the empty cells at its end.

    >>> cells_of('"Running Time ";1,5;;', ";")
    ['Running Time', '1,5']
    """
    line = line.rstrip(separator + " ")
    return [cell.strip(' "') for cell in line.split(separator)] if line else []


def padded(cells: list[str], width: int) -> list[str]:
    """Return a row with empty cells for the channels that have ended before it."""
    return cells + [""] * (width - len(cells))


def columns_of(names: list[str], units: list[str]) -> list[Column]:
    """Brackets after a name are its unit, unless the row of units gives another."""
    columns = []
    for name, unit in zip(names, map(bare_unit, padded(units, len(names))), strict=False):
        own = split_heading(name)
        fits = own.name and (own.unit == unit or (not unit and is_unit(own.unit)))
        columns.append(own if fits else Column(name, unit))
    return columns


def spelt(seconds: float, mark: str) -> str:
    """Return a time that was worked out as the table would write it."""
    return "" if math.isnan(seconds) else repr(seconds).replace(".", mark)
