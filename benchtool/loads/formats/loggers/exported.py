"""What is left of an export without its preamble: columns, and rows of text."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchbase.errors import InputError
from benchbase.units import is_unit
from benchtool.loads.bounds import MOST_CHANNELS, damaged
from benchtool.loads.record import Column
from benchtool.loads.text.headings import bare_unit, split_heading
from benchtool.loads.text.layout import Layout, Row, Sample
from benchtool.loads.text.notation import Notation, find_notation

Rows = Callable[[], Generator[Row]]


@dataclass(frozen=True)
class Exported:
    """The channels on one time axis. Without a decimal `mark`, the numbers must show theirs."""

    path: Path
    columns: Sequence[Column]
    rows: Rows
    separator: str
    mark: str = ""
    warnings: tuple[str, ...] = ()
    marks_missing: bool = False  # with NaN

    @cached_property
    def layout(self) -> Layout:
        if len(self.columns) > MOST_CHANNELS:
            raise damaged(self.path, f"it has over {MOST_CHANNELS:,} columns")
        with closing(self.rows()) as body:
            line, first = next(body, (0, ()))
        if not line:
            raise InputError(f"{self.path.name} has headings but no rows. Export it again.")
        notation = Notation(self.mark)
        if not self.mark:
            with closing(self.rows()) as body:
                notation = find_notation(self.path, (row for _, row in body), self.separator)
        first = [cell.strip() for cell in first]
        layout = Layout(self.separator, notation.mark, line - 1, tuple(self.columns), first)
        return layout.written_in(notation)

    def as_sample(self) -> Sample:
        """Return the start of the table as if it had one row of headings."""
        headings = [f"{column.name} [{column.unit}]" for column in self.columns]
        line = self.layout.heading_lines
        return Sample(self.separator, [line, line + 1], [headings, [*self.layout.first_row]])


def cells_of(line: str, separator: str) -> list[str]:
    """Split a line, and leave out the empty cells at its end.

    >>> cells_of('"Running Time ";1,5;;', ";")
    ['Running Time', '1,5']
    """
    line = line.rstrip(separator + ' "')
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


def separator_of(line: str) -> str:
    """The comma comes last, as it also splits a row that has decimal commas."""
    return next((each for each in "\t;" if each in line), ",")


def spelt(seconds: float, mark: str) -> str:
    """Return a time that was worked out as the table would write it."""
    return repr(seconds).replace(".", mark)
