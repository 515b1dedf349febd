"""CSV and its relatives, with the units in the headings or in a row of their own."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow

from benchbase.arrays import FloatArray
from benchbase.documents import reading
from benchbase.errors import InputError
from benchbase.units import unit_factor
from benchtool.loads.clocks import clock_columns, with_own_clocks
from benchtool.loads.record import Column, Table
from benchtool.loads.text.cells import pick_columns, whole_rows
from benchtool.loads.text.dates import elapsed, is_date, parse_dates
from benchtool.loads.text.day_times import day_seconds, is_day_time
from benchtool.loads.text.footers import above_footer
from benchtool.loads.text.headings import find_named, names_a_time, time_column
from benchtool.loads.text.layout import Layout, Row, find_layout, read_head, text_samples
from benchtool.loads.text.lines import LONGEST_LINE, UntidyError, arrow_blocks, floats, text_rows
from benchtool.loads.text.notation import Notation, find_notation

Say = Callable[[str], None]


@dataclass(frozen=True)
class _Text:
    """A text file whose layout is known."""

    path: Path
    encoding: str
    layout: Layout

    @classmethod
    def of(cls, path: Path) -> "_Text":
        with reading(path):
            encoding, head = read_head(path)
        return cls(path, encoding, find_layout(path, text_samples(head)))

    def rows(self) -> Generator[Row]:
        with reading(self.path), self._open() as stream:
            yield from text_rows(self.path, stream, self.layout)

    def notation(self) -> Notation:
        with closing(self.rows()) as rows:
            _, clock = _named_columns(self.path, self.layout)
            cells = (row for _, row in above_footer(rows, clock, lambda _: None))
            return find_notation(self.path, cells, self.layout.separator, self._has_marks)

    def _has_marks(self) -> bool:
        with self._open() as stream:
            for _ in range(self.layout.heading_lines):
                stream.readline()
            blocks = iter(partial(stream.read, LONGEST_LINE), "")
            return any("." in block or "," in block for block in blocks)

    def _open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, errors="replace", newline="")


def read_table(path: Path) -> Table:
    """Read the headings. The time is the column of that name, or else the first with a name."""
    text = _Text.of(path)
    notation = text.notation()

    def quickly(indices: Sequence[int], say: Say) -> list[FloatArray] | None:
        columns = [bytearray() for _ in indices]
        try:
            for block in _clean_blocks(text, notation, indices, say):
                for column, values in zip(columns, block, strict=True):
                    column += values.data
        except UntidyError:
            return None
        return [np.frombuffer(column, np.float64) for column in columns]

    return series_table(path, text.layout.written_in(notation), text.rows, quickly)


def series_table(
    path: Path,
    layout: Layout,
    rows: Callable[[], Generator[Row]],
    quickly: Callable[[Sequence[int], Say], list[FloatArray] | None] = lambda indices, say: None,
) -> Table:
    """Return the time series in rows of text. Dates become seconds since the first row."""
    named, clock = _named_columns(path, layout)
    width, dated, notation = len(layout.columns), _dated_columns(layout, clock), layout.notation
    warnings: list[str] = []

    def say(sentence: str) -> None:
        warnings.extend([sentence] * (sentence not in warnings))

    def body() -> Generator[Row]:
        with closing(rows()) as every:
            yield from above_footer(every, clock, say)

    def spelt(cells: Sequence[str], index: int) -> str:
        return " ".join(cells[i].strip() for i in dated[index]).strip()

    def seconds(index: int) -> FloatArray:
        with closing(body()) as each:
            stamps = [(line, spelt(row, index)) for line, row in whole_rows(path, each, width)]
        time = np.full(len(stamps), np.nan)
        while len(dated) > 1 and stamps and not stamps[-1][1]:  # a longer channel goes on
            stamps.pop()
        origin = spelt(layout.first_row, clock if clock in dated else index)
        time[: len(stamps)] = _seconds(path, stamps, origin, layout.columns[index].unit, say)
        return time

    def numbers(indices: Sequence[int]) -> list[FloatArray]:
        with closing(body()) as each:
            found = quickly(indices, say)
            return found or pick_columns(path, each, width, indices, notation.number)

    def decode(indices: Sequence[int]) -> list[FloatArray]:
        wanted = [named[i] for i in indices]
        plain = [i for i in wanted if i not in dated]
        found = dict(zip(plain, numbers(plain) if plain else (), strict=True))
        return [found[i] if i in found else seconds(i) for i in wanted]

    def advice(index: int, row: int) -> str:
        with closing(body()) as each:
            line, cells = next(islice(whole_rows(path, each, width), row, None))
        cell = cells[named[index]].strip()
        found = f'Line {line} has "{cell:.40}". ' if cell else ""
        return found + notation.advice(cell)

    columns = [
        Column(layout.columns[i].name, "s") if i in dated else layout.columns[i] for i in named
    ]
    table = Table(columns, decode, named.index(clock), advice=advice, warnings=warnings)
    return with_own_clocks(path, table)


def _seconds(
    path: Path, stamps: Sequence[tuple[int, str]], origin: str, unit: str, say: Say
) -> FloatArray:
    """Return dates or times of day as seconds since the `origin`, if that is of their kind."""
    if not stamps:
        return np.empty(0)
    lines, cells = zip(*stamps, strict=True)
    origin = origin if is_date(origin) == is_date(cells[0]) else cells[0]
    lines, cells = (lines[0], *lines), (origin, *cells)
    if is_date(origin):
        advice = "Write 2024-01-31 13:50:00."
        return elapsed(parse_dates(path, lines, cells, advice=advice, relative=True))[1:]
    time = day_seconds(path, lines, cells, unit, say)
    return np.round(time[1:] - float(time[0]), 9)


def stream_channel(
    path: Path, name: str, warnings: list[str]
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Yield the time in s and one channel block by block, while both are sound."""
    text = _Text.of(path)
    layout = text.layout
    named, clock = _named_columns(path, layout)
    matches = [i for i in named if layout.columns[i].name.casefold() == name.casefold()]
    several = len(clock_columns(layout.columns, clock)) > 1
    if len(matches) != 1 or clock in matches or several or _dated_columns(layout, clock):
        raise UntidyError
    factor, last = unit_factor(layout.columns[clock].unit, "s"), -np.inf
    for ticks, values in _clean_blocks(text, text.notation(), [clock, *matches], warnings.append):
        with np.errstate(over="ignore"):
            time = ticks * factor
        finite = np.isfinite(time).all() and np.isfinite(values).all()
        if not (finite and time[0] > last and (time[1:] > time[:-1]).all()):
            raise UntidyError
        last = time[-1]
        yield time, values


def _named_columns(path: Path, layout: Layout) -> tuple[list[int], int]:
    """Return the columns that have a name, and the one with the time."""
    # Spreadsheets leave nameless columns at the end, and pandas leaves one at the start.
    named = [i for i, column in enumerate(layout.columns) if column.name]
    if not named:
        raise InputError(f'{path.name} has no channel names. Head it like "time [s],torque [Nm]".')
    clock, first = time_column(layout.columns), dict(enumerate(layout.first_row))
    if clock is None:
        after = named[0] + 1
        apart = (
            after in named
            and _is_day(first.get(named[0], ""))
            and is_day_time(first.get(after, ""))
        )
        clock = after if apart else named[0]
        cell, others = first.get(clock, ""), clock_columns(layout.columns, clock)[1:]
        if not (layout.columns[clock].unit or is_date(cell) or ":" in cell) and len(others) == 1:
            clock = others[0]  # the first column only numbers the rows
    return named, clock


def _dated_columns(layout: Layout, clock: int) -> dict[int, list[int]]:
    """Return the times that are no numbers, each with the columns that spell it between them."""
    cells = layout.first_row[: len(layout.columns)]
    days = [i for i, cell in enumerate(cells) if _is_day(cell)]
    headed = [i for i in find_named(layout.columns, "date") if i in days]
    dated = {}
    for index, cell in enumerate(cells):
        if index != clock and (index in days or not names_a_time(layout.columns[index].name)):
            continue
        if is_date(cell):
            dated[index] = [index]
        elif is_day_time(cell) or (days and ":" in cell):
            own = [index - 1] if index - 1 in days else headed[:1] * (index == clock)
            dated[index] = [*own, index]
    return dated


def _is_day(cell: str) -> bool:
    return is_date(cell) and ":" not in cell


def _clean_blocks(
    text: _Text, notation: Notation, indices: Sequence[int], say: Say
) -> Iterator[list[FloatArray]]:
    """Yield the columns quickly, block by block, while every cell is a plain number."""
    path, layout = text.path, text.layout.written_in(notation)
    types, footer = (
        dict.fromkeys(indices, pyarrow.float64()),
        (_named_columns(path, layout)[1], say),
    )
    for block in arrow_blocks(path, text.encoding, layout, types, footer):
        if any(column.null_count for column in block.values()):
            raise UntidyError
        yield [floats(block[index]) for index in indices]
