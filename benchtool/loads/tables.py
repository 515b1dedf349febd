"""Tables that are no time series: a few named columns of numbers, dates or text."""

import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.documents import MEGABYTE, decode_text, read_bytes
from benchbase.errors import InputError, suggestion
from benchbase.units import unit_factor
from benchtool.loads.formats.loggers import exporter
from benchtool.loads.formats.loggers.whole import exported_rows
from benchtool.loads.formats.workbook import find_sheet
from benchtool.loads.record import scaled
from benchtool.loads.text.cells import MISSING, whole_rows
from benchtool.loads.text.dates import NO_OFFSET, parse_dates, serial_dates
from benchtool.loads.text.footers import footer_start, footer_words
from benchtool.loads.text.headings import check_spelling, find_named, warn_once
from benchtool.loads.text.layout import Layout, Row, Sample, find_headed_layout, text_samples
from benchtool.loads.text.lines import text_rows
from benchtool.loads.text.notation import find_notation

TABLE_BYTES = 250 * MEGABYTE


@dataclass(frozen=True)
class Columns:
    """A table's columns, by name in any letter case. `lines` has each row's line in the file."""

    path: Path
    layout: Layout
    lines: tuple[int, ...]
    rows: tuple[Sequence[str], ...]

    def __contains__(self, name: str) -> bool:
        return bool(self._matches(name))

    def unit(self, name: str) -> str:
        """Return a column's unit as the file spells it, which is empty if it gives none."""
        return self.layout.columns[self._index(name)].unit

    def text(self, name: str) -> list[str]:
        """Return a column's cells, without the spaces around them."""
        index = self._index(name)
        return [row[index].strip() for row in self.rows]

    def numbers(self, name: str, unit: str | None = None, *, gaps: bool = False) -> FloatArray:
        """Return a column of finite numbers in a unit, or as they are written if none is given.

        With `gaps`, a cell that is empty or marked as missing is NaN.
        """
        cells, given = self.text(name), self.unit(name)
        try:
            factor = 1.0 if unit is None else unit_factor(given, unit)
        except InputError as error:
            hint = "" if given else f'. Give it in the heading, as in "{name} [{unit}]".'
            raise InputError(f'{self.path.name}, column "{name}": {error}{hint}') from error
        values = np.array([self.layout.notation.number(cell) for cell in cells])
        missing = np.array([gaps and cell.casefold() in MISSING for cell in cells])
        for row in np.flatnonzero(~np.isfinite(values) & ~missing):
            found = f'"{cells[row]}"' if cells[row] else "empty"
            raise InputError(
                f'{self.path.name}, line {self.lines[row]}: "{name}" is {found}. '
                f"{self.layout.notation.advice(cells[row])}"
            )
        values[~missing] = scaled(values[~missing], factor, self.path)
        return values

    def clock_readings(
        self, name: str, date: str | None = None, pattern: str | None = None
    ) -> tuple[FloatArray, np.typing.NDArray[np.bool_]]:
        """Return dates with times as seconds since 1970, and which of them name no offset.

        Those are read as UTC. `date` is a column that holds the day apart, and `pattern` one for
        `strptime`.
        """
        cells = self.text(name)
        if date:
            cells = [f"{day} {clock}" for day, clock in zip(self.text(date), cells, strict=True)]
        elif not pattern and self.unit(name) in ("", "UTC"):
            days = np.array([self.layout.notation.number(cell) for cell in cells])
            if (seconds := serial_dates(days)) is not None:
                return seconds, np.ones(seconds.size, dtype=np.bool_)
        advice = (
            f'It must fit the time_format "{pattern}".'
            if pattern
            else 'Write 2024-01-31 13:50, or give a time_format: "%d/%m/%Y %H:%M".'
        )
        moments = parse_dates(self.path, self.lines, cells, pattern, advice=advice)
        local = np.array([moment.tzinfo is NO_OFFSET for moment in moments])
        return np.array([moment.timestamp() for moment in moments]), local

    def others(self, *names: str) -> list[str]:
        """Return the names of the columns that are none of these."""
        known = {index for name in names for index in self._matches(name)}
        return [c.name for i, c in enumerate(self.layout.columns) if c.name and i not in known]

    def expect(self, *optional: str, read: Iterable[str] = ()) -> None:
        """Let no heading pass that is nearly an optional one. `read` has the other known ones."""
        lacking = [name for name in optional if name not in self]
        check_spelling(self.path, self.others(*optional, *read), lacking)

    def _matches(self, name: str) -> list[int]:
        return find_named(self.layout.columns, name)

    def _index(self, name: str) -> int:
        matches = self._matches(name)
        if not matches:
            hint = suggestion(name, (column.name for column in self.layout.columns))
            raise InputError(f'{self.path.name} has no column "{name}". {hint}')
        if len(matches) > 1:
            raise InputError(f'{self.path.name} has {len(matches)} columns "{name}". Keep one.')
        return matches[0]


def read_columns(
    path: Path,
    name: str,
    *names: str,
    comment: re.Pattern[str] | None = None,
    numeric: Sequence[str] = (),
) -> Columns:
    """Read a CSV or xlsx table that has at least these columns. The row naming them is its heading.

    In a text file, whatever `comment` matches is left out. If `numeric` names columns, they alone
    settle the decimal mark, so that a remark like the load case "1.2" cannot.
    """
    find = partial(find_headed_layout, path, names=(name, *names))
    layout, rows = read_rows(path, find, comment)
    used = [index for each in numeric for index in find_named(layout.columns, each)]
    cells = ([row[index] for index in used] if numeric else row for _, row in rows)
    layout = layout.written_in(find_notation(path, cells, layout.separator))
    return Columns(path, layout, *zip(*rows, strict=True))


def read_rows(
    path: Path,
    find: Callable[[Iterable[Sample]], Layout],
    comment: re.Pattern[str] | None = None,
    sheet: str | None = None,
) -> tuple[Layout, list[Row]]:
    """Return the layout that `find` sees in a CSV or xlsx table, and the rows below its heading."""
    body: Iterable[Row]
    if path.suffix.lower() == ".xlsx":
        layout, sheet_rows = find_sheet(path, find, sheet)
        body = sheet_rows()
    elif sheet is not None:
        raise InputError(
            f"{path.name} is no .xlsx workbook, so it has no sheet. Leave out `sheet`."
        )
    elif path.is_file() and exporter(path):
        layout, body = exported_rows(path, TABLE_BYTES, find)
    else:
        text = decode_text(read_bytes(path, TABLE_BYTES), path.name)
        text = comment.sub("", text) if comment else text
        layout = find(text_samples(text))
        body = text_rows(path, io.StringIO(text, newline=""), layout)
    rows = [row for row in body if any(map(str.strip, row[1]))]
    if len(layout.columns) > 1 and (end := footer_start(rows)) < len(rows):
        warn_once(path, footer_words(rows[end:]))
        del rows[end:]
    rows = list(whole_rows(path, rows, len(layout.columns)))
    if not rows:
        raise InputError(f"{path.name} has headings but no rows. Add the values below them.")
    return layout, rows
