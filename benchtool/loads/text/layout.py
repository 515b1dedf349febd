"""How a delimited table was saved: its encoding, separator, headings and decimal mark."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, islice
from pathlib import Path

from benchbase.documents import decode_text, find_encoding
from benchbase.errors import InputError, suggestion
from benchbase.units import is_unit
from benchtool.loads.record import Column
from benchtool.loads.text.cells import MISSING
from benchtool.loads.text.dates import is_date
from benchtool.loads.text.day_times import is_day_time
from benchtool.loads.text.headings import (
    bare_unit,
    find_named,
    is_duration,
    split_heading,
    split_in_words,
    time_column,
)
from benchtool.loads.text.notation import SAMPLE_ROWS, Notation, find_notation, is_number
from benchtool.loads.text.spaces import SPACE, spaced_width, split_spaced

_SAMPLE_BYTES = 1 << 20
_GLANCE_ROWS = 20
_MOST_COLUMNS = 20_000
# The comma comes last, as it also splits a row that has decimal commas.
_SEPARATORS = "\t;,|"
_MOST_REMARKS = 10  # rows in a run above the headings that look like data
_DATE_FORMAT = re.compile(r"(?i)[-./: ]*(?:(?:yy|jj|mm|dd|tt|hh|ss)[a-z]{0,2}[-./: ]*){2,}0*")

Row = tuple[int, Sequence[str]]  # a line number and the cells


class NoHeadingsError(InputError):
    """The rows hold no table of the kind that is looked for."""


@dataclass(frozen=True)
class Layout:
    """What it takes to read the rows that follow the first `heading_lines` lines."""

    separator: str  # empty in a workbook
    decimal_mark: str  # at a glance, until `written_in` gives that of the whole table
    heading_lines: int
    columns: tuple[Column, ...]
    first_row: Sequence[str]
    grouped: bool = False
    spare: int = 0  # separators at the end of each row

    @property
    def notation(self) -> Notation:
        return Notation(self.decimal_mark, self.grouped)

    def written_in(self, notation: Notation) -> "Layout":
        return replace(self, decimal_mark=notation.mark, grouped=notation.groups)


@dataclass(frozen=True)
class Sample:
    """A table's first rows that are not empty, and the line on which each ends."""

    separator: str
    lines: list[int]
    rows: list[list[str]]

    @classmethod
    def of(cls, rows: Iterable[Row], separator: str = "") -> "Sample":
        sample = cls(separator, [], [])
        with suppress(csv.Error):  # a fault in the data is reported when they are read
            for line, row in islice(rows, SAMPLE_ROWS):
                if any(cells := [cell.strip() for cell in row]):
                    sample.lines.append(line)
                    sample.rows.append(cells)
        return sample

    def layout(self, path: Path, start: int, columns: tuple[Column, ...]) -> Layout:
        """Return the layout of a table whose data begin with the row `start`."""
        if len(columns) > _MOST_COLUMNS:
            raise InputError(f"{path.name} has over {_MOST_COLUMNS:,} columns, which is the limit.")
        body, mark = self.rows[start : start + _GLANCE_ROWS], "."
        with suppress(InputError):  # later rows, or the columns in use, may still settle it
            mark = find_notation(path, body, self.separator).mark
        first, spare = body[0] if body else [], 0
        if self.separator and first:
            columns = columns[: max(len(first), len(_trimmed([c.name for c in columns])))]
            spare = 0 if any(first[len(columns) :]) else max(len(first) - len(columns), 0)
        first = first[: len(first) - spare]
        return Layout(self.separator, mark, self.lines[start - 1], columns, first, spare=spare)


def text_samples(text: str) -> Iterable[Sample]:
    """Yield the start of a text as each separator splits it."""
    for separator in _SEPARATORS:
        stream = io.StringIO(text[:_SAMPLE_BYTES], newline="")
        reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
        yield Sample.of(((reader.line_num, row) for row in reader), separator)
    lines = list(islice(io.StringIO(text[:_SAMPLE_BYTES], newline=""), SAMPLE_ROWS))
    if (width := spaced_width(lines)) > 1:
        yield Sample.of(enumerate((split_spaced(line, width) for line in lines), 1), SPACE)


def read_head(path: Path) -> tuple[str, str]:
    """Return a file's encoding and the text that it starts with."""
    with path.open("rb") as stream:
        head = stream.read(_SAMPLE_BYTES)
    encoding = find_encoding(head)
    if len(head) == _SAMPLE_BYTES and encoding in ("utf-8-sig", "cp1252"):
        head = head.rstrip(bytes(range(128, 256)))  # half a character would not pass as UTF-8
    return find_encoding(head), decode_text(head, path.name)


def find_layout(path: Path, samples: Iterable[Sample]) -> Layout:
    """Work out a time series' layout from its start. The headings stand right above the numbers."""
    likeliest: Callable[[], Layout] | None = None
    for sample in samples:
        for start in _starts(sample.rows):
            columns = _columns(sample.rows[:start]) if start else ()
            if columns and _fits(columns, sample.rows[start]):
                return sample.layout(path, start, columns)
            likeliest = likeliest or partial(_doubtful_layout, path, sample, start, columns)
    if likeliest:
        return likeliest()
    raise NoHeadingsError(
        f"{path.name} has no rows of numbers. It needs headings like "
        '"time [s],torque [Nm]", then rows split by commas, semicolons, tabs or spaces.'
    )


def _doubtful_layout(path: Path, sample: Sample, start: int, columns: tuple[Column, ...]) -> Layout:
    if not start:
        raise NoHeadingsError(
            f'{path.name} has no headings. Add a row like "time [s],torque [Nm]".'
        )
    return sample.layout(path, start, columns)


def _starts(rows: Sequence[Sequence[str]]) -> Iterator[int]:
    """Yield the rows at which the data may begin. A title like "2024-01-31,Run 7" looks alike."""
    start, width = 0, len(_trimmed(rows[len(rows) // 2])) if rows else 0
    for data, group in groupby(rows, _holds_data):
        run = [_trimmed(row) for row in group]
        if data:
            yield start
            if len(run) > _MOST_REMARKS or any(
                len(row) == width > 1 and all(map(_is_value, row)) for row in run
            ):
                return
        start += len(run)


def _fits(columns: Sequence[Column], row: Sequence[str]) -> bool:
    """Tell whether headings span a row, and have a time."""
    names = _trimmed([column.name for column in columns])
    if not (len(_trimmed(row)) <= len(columns) and 1 < len(names) <= len(row)):
        return False
    first = next(i for i, name in enumerate(names) if name)
    timed = is_date(row[first]) or is_day_time(row[first]) or is_duration(columns[first].unit)
    return timed or time_column(columns) is not None


def find_headed_layout(path: Path, samples: Iterable[Sample], names: Sequence[str]) -> Layout:
    """Work out the layout of a table that may hold text, from the row that has these names."""
    nearest: tuple[int, int, list[str], list[str]] = (0, 0, [], list(names))
    for sample in samples:
        rows = sample.rows
        for index, row in enumerate(rows):
            if sample.separator == SPACE and len(row) != len(rows[(index + len(rows)) // 2]):
                continue  # a title has words too
            columns = split_in_words(row) or tuple(split_heading(cell) for cell in row)
            missing = [name for name in names if not find_named(columns, name)]
            if not missing:
                start = index + 1
                if _holds_units(rows[start:], columns):
                    units = map(bare_unit, _padded(rows[start], len(row)))
                    columns = tuple(map(_column, row, units))
                    start += 1
                return sample.layout(path, start, columns)
            words = sample.separator == SPACE and len(missing) == len(names) and nearest[1] > 1
            nearer = (len(names) - len(missing), len(row)) > nearest[:2]
            if nearer and not words and not _holds_data(row):
                nearest = (len(names) - len(missing), len(row), [c.name for c in columns], missing)
    *_, found, missing = nearest
    hint = suggestion(missing[0], found) if found else "Add a row of headings."
    raise NoHeadingsError(f'{path.name} has no column "{missing[0]}". {hint}')


def _holds_units(rows: Sequence[Sequence[str]], columns: Sequence[Column]) -> bool:
    """Tell whether the first row has nothing but units, and stands above numbers."""
    numbers = (is_number(cell) for row in rows[1:] for cell in row)
    if not any(numbers) or not len(_trimmed(rows[0])) <= len(columns):
        return False
    return len(rows[0]) >= len(_trimmed([column.name for column in columns])) and all(
        (column.unit in ("", unit) or unit in ("", "-")) and _is_unit(unit)
        for column, unit in zip(columns, map(bare_unit, rows[0]), strict=False)
    )


def _is_unit(cell: str) -> bool:
    if cell and cell.casefold() in MISSING:
        return False
    return cell in ("UTC", "%") or bool(_DATE_FORMAT.fullmatch(cell)) or is_unit(cell)


def _holds_data(row: Sequence[str]) -> bool:
    """Tell data from headings, and from a remark like "Rate,50". Data may lack all values."""
    if len(row) < 2:
        return False
    numbers = [is_number(cell) for cell in row]
    if numbers[0] or 2 * sum(numbers) > sum(map(bool, row)):
        return True
    if (is_date(row[0]) and ":" in row[0]) or all(map(_is_value, row)):
        return True
    return any(numbers) and any(is_date(cell) or is_day_time(cell) for cell in row)


def _is_value(cell: str) -> bool:
    return cell.casefold() in MISSING or is_number(cell) or is_date(cell) or is_day_time(cell)


def _trimmed(row: Sequence[str]) -> Sequence[str]:
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def _padded(row: Sequence[str], width: int) -> list[str]:
    return [*row, *[""] * width][:width]


def _columns(rows: Sequence[Sequence[str]]) -> tuple[Column, ...]:
    """Return the columns that the last row names, or the last two if the last holds units."""
    last = split_in_words(rows[-1]) or tuple(split_heading(cell) for cell in rows[-1])
    above = rows[-2] if len(rows) > 1 else ()
    has_units = any(column.name and column.unit for column in last)
    names_time = time_column(last) is not None
    # Either row may lack the other's last separators. Spaces cannot show which unit is left out.
    spanned = len(_trimmed(rows[-1])) <= len(above) and len(_trimmed(above)) <= len(last)
    if has_units or names_time or not spanned:
        return last
    units = [bare_unit(cell) for cell in _padded(rows[-1], len(above))]
    # Under headings with units, anything but more units is a broken first row of data.
    if any(split_heading(name).unit for name in above) and not all(map(is_unit, units)):
        return tuple(map(Column, above, units))
    return tuple(map(_column, above, units))


def _column(name: str, unit: str) -> Column:
    """Brackets belong to a name, as in "Torque (shaft)", unless they hold its unit."""
    heading = split_heading(name)
    kept = unit in ("", "-") and heading.unit and is_unit(heading.unit)
    return heading if kept or heading.unit == unit else Column(name, unit)
