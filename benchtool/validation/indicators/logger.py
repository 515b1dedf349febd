"""Another logger's table: a column of times, and one of numbers for each indicator."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.documents import reading
from benchbase.errors import InputError
from benchtool.loads.codes import blank_codes
from benchtool.loads.formats import is_load_file, is_text_table, read_loads
from benchtool.loads.formats.loggers import exporter
from benchtool.loads.record import Column
from benchtool.loads.tables import Columns, read_rows
from benchtool.loads.text.dates import NO_OFFSET, is_date, parse_dates, serial_dates
from benchtool.loads.text.headings import check_spelling, find_named, is_duration, time_column
from benchtool.loads.text.layout import find_layout
from benchtool.loads.text.notation import find_notation, is_number
from benchtool.loads.text.zones import named_zone
from benchtool.validation.indicators.readings import Place, Reader, Readings, Scale, Times, rising

_DATE_ADVICE = "Write 2024-01-31 13:50:00."
_NO_ZONE = re.compile(r"(?i)|-|s|local(?: time)?|.*(?:yy|jj|hh|8601).*")


@dataclass(frozen=True)
class LoggerTable:
    """A file's times, and its columns of numbers with NaN where a value is missing."""

    times: Times
    columns: dict[Column, FloatArray]
    place: Place


def files_in(folder: Path) -> list[Path]:
    """Return a folder's files in the order of their names, without the hidden ones."""
    with reading(folder):
        return sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))


def read_logger(path: Path, reader: Reader) -> Iterator[Readings]:
    """Yield the indicators in a table, or in each table of a folder."""
    files = [file for file in files_in(path) if is_load_file(file)] if path.is_dir() else [path]
    if not files or (path.is_dir() and files[0].name.startswith("acc_")):
        raise InputError(f"{path}: has no logger's tables. Give snapshots with --snapshots.")
    for file in files:
        table = read_logger_table(file, reader)
        for column, values in table.columns.items():
            yield from reader.known(
                column.name, column.unit, file, table.times, values, table.place
            )


def read_logger_table(path: Path, reader: Reader) -> LoggerTable:
    """Read a text table or a workbook, or any other load file by its elapsed time."""
    dated = is_text_table(path) or path.suffix.lower() == ".xlsx" or exporter(path) == "campbell"
    if is_load_file(path) and not dated:
        return _load_file(path, reader)
    table = read_whole_table(path)

    def place(row: int) -> str:
        return f"{path.name}, line {table.lines[row]}"

    times, used = _times(table, reader, place)
    columns = {c: table.numbers(c.name, gaps=True) for c in numeric(table, used, reader)}
    if "rig time" not in table:
        check_spelling(
            path, [c.name for c in columns if c.unit and is_duration(c.unit)], ["rig time"]
        )
    return LoggerTable(times, _without_codes(path, columns, reader), place)


def _without_codes(
    path: Path, columns: dict[Column, FloatArray], reader: Reader
) -> dict[Column, FloatArray]:
    for column, values in columns.items():
        columns[column], warnings = blank_codes(values, f'{path.name}: "{column.name}"')
        reader.warnings.extend(warnings)
    return columns


def read_whole_table(path: Path) -> Columns:
    """Read a table whose headings stand right above its numbers, whatever they are."""
    layout, rows = read_rows(path, partial(find_layout, path))
    notation = find_notation(path, (cells for _, cells in rows), layout.separator)
    return Columns(path, layout.written_in(notation), *zip(*rows, strict=True))


def numeric(table: Columns, clocks: Sequence[Column], reader: Reader) -> list[Column]:
    """Return the columns that have numbers, but for those with the time."""
    found = []
    for column in table.layout.columns:
        if column.name and column not in clocks:
            if any(map(is_number, table.text(column.name))):
                found.append(column)
            else:
                reader.warnings.append(f'"{column.name}" has no numbers, and is left out.')
    if not found:
        raise InputError(f"{table.path.name} has no column of numbers beside its time.")
    return found


def _load_file(path: Path, reader: Reader) -> LoggerTable:
    def place(row: int) -> str:
        return f"{path.name}, data row {row + 1}"

    record = read_loads(path)
    times = _counted(record.clock, record.time, reader, place)
    keyed = zip(record.keys, record.channels, strict=True)
    columns = {Column(k, c.unit): record.unchecked_values(k) for k, c in keyed if c != record.clock}
    return LoggerTable(times, _without_codes(path, columns, reader), place)


def _counted(clock: Column, seconds: FloatArray, reader: Reader, place: Place) -> Times:
    if find_named([clock], "rig time"):
        return rising(seconds, Scale.RIG, place)
    return reader.elapsed(seconds, place)


def _times(table: Columns, reader: Reader, place: Place) -> tuple[Times, list[Column]]:
    """Return the rows' times, and the columns that hold times."""
    columns = [column for column in table.layout.columns if column.name]
    if not columns:
        raise InputError(f'{table.path.name} has no headings. Add some like "time,oil [degC]".')
    rig, days = find_named(columns, "rig time"), find_named(columns, "date")
    timed = [*rig, *(i for i in [time_column(columns)] if i is not None), *days] or [0]
    clock, used = columns[timed[0]], [columns[index] for index in timed]
    cells = table.text(clock.name)
    if is_number(cells[0]):
        serial = None if clock.unit not in ("", "UTC") else serial_dates(table.numbers(clock.name))
        if rig or serial is None:
            return _counted(clock, table.numbers(clock.name, "s"), reader, place), used
        shown, local = serial, np.ones(serial.size, np.bool_)
    else:
        if days and not is_date(cells[0]):
            dates = table.text(columns[days[0]].name)
            cells = [f"{date} {time}" for date, time in zip(dates, cells, strict=True)]
        moments = parse_dates(table.path, table.lines, cells, advice=_DATE_ADVICE)
        shown = np.array([moment.timestamp() for moment in moments])
        local = np.array([moment.tzinfo is NO_OFFSET for moment in moments])
    return reader.dated(shown, local, place, _zone_of(clock, table.path)), used


def _zone_of(clock: Column, path: Path) -> ZoneInfo | None:
    """Return the zone that stands in place of a unit. A note on the format is none."""
    if _NO_ZONE.fullmatch(clock.unit):
        return None
    try:
        return named_zone(clock.unit)
    except InputError as error:
        raise InputError(f'{path.name}, heading of "{clock.name}": {error}') from error
