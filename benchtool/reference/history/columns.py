"""A flow record's columns as arrays: by pyarrow where the file is tidy, and else cell by cell."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow

from benchbase.arrays import FloatArray, IntArray
from benchbase.documents import reading
from benchbase.units import unit_factor
from benchtool.loads.tables import Columns, read_columns
from benchtool.loads.text.dates import elapsed_quickly, is_date, parse_dates, serial_dates
from benchtool.loads.text.day_times import day_seconds, is_day_time
from benchtool.loads.text.headings import find_named, warn_once
from benchtool.loads.text.layout import Layout, find_headed_layout, read_head, text_samples
from benchtool.loads.text.lines import UntidyError, arrow_blocks, floats
from benchtool.loads.text.notation import find_notation
from benchtool.loads.text.spaces import SPACE

_NEEDED = ("time", "flow")
_EPOCH, _EPOCH_UTC = datetime(1970, 1, 1), datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, eq=False)
class Rows:
    """Times in s and flows in m/s, NaN where missing. `case_index` points into `cases`."""

    lines: IntArray
    time: FloatArray
    flow: FloatArray
    cases: tuple[str, ...]  # the names in the column `case`, if there is one
    case_index: IntArray


def read_rows(path: Path) -> Rows:
    """Read a record's rows. Twenty years are a million, which cell by cell take ten seconds."""
    try:
        return _quickly(path)
    except (
        ValueError,
        OverflowError,
        UntidyError,
    ):  # the other way either works, or names the line
        table = read_columns(path, *_NEEDED, numeric=_NEEDED)
    table.expect("case", read=_NEEDED)
    names: dict[str, int] = {}
    index = _numbered(table.text("case") if "case" in table else (), names)
    time, flow = _time(table), table.numbers("flow", "m/s", gaps=True)
    return Rows(np.array(table.lines), time, flow, tuple(names), index)


def _time(table: Columns) -> FloatArray:
    cells = table.text("time")
    if "date" in table and ":" in cells[0] and not is_date(cells[0]):
        cells = list(map(" ".join, zip(table.text("date"), cells, strict=True)))
    if is_date(cells[0]):
        return _seconds(
            parse_dates(
                table.path, table.lines, cells, advice="Write 2024-01-31 13:50.", relative=True
            )
        )
    if is_day_time(cells[0]):
        say = partial(warn_once, table.path)
        return day_seconds(table.path, table.lines, cells, table.unit("time"), say)
    if table.path.suffix.lower() == ".xlsx" and table.unit("time") in ("", "UTC"):
        seconds = serial_dates(table.numbers("time"))
        if seconds is not None:
            return seconds
    return table.numbers("time", "s")


def _seconds(moments: Iterable[datetime]) -> FloatArray:
    since = ((each - (_EPOCH_UTC if each.tzinfo else _EPOCH)).total_seconds() for each in moments)
    return np.fromiter(since, np.float64)


def _numbered(cells: Iterable[str], names: dict[str, int]) -> IntArray:
    return np.fromiter((names.setdefault(cell, len(names)) for cell in cells), np.int64)


def _quickly(path: Path) -> Rows:
    """Raise ValueError or UntidyError unless each line is plain numbers or a date."""
    encoding, layout = _tidy_layout(path)
    (clock,), (speed,) = (find_named(layout.columns, name) for name in _NEEDED)
    named, first = find_named(layout.columns, "case"), layout.first_row[clock]
    days = find_named(layout.columns, "date")[:1] if ":" in first and not is_date(first) else []
    dated = [*days, clock] if days or is_date(first) else []
    types = dict.fromkeys([clock, speed], pyarrow.float64())
    types |= dict.fromkeys([*named, *dated], pyarrow.string())
    times, flows, indices = [np.empty(0)], [np.empty(0)], [np.empty(0, np.int64)]
    stamps: list[list[pyarrow.Array]] = []
    names: dict[str, int] = {}
    for block in arrow_blocks(path, encoding, layout, types):
        if dated:
            stamps.append([block[index] for index in dated])
        else:
            times.append(floats(block[clock]))
        flows.append(floats(block[speed]))
        indices += [_numbered(block[index].to_pylist(), names) for index in named]
    times += [_stamped(stamps)] if stamps else []
    with np.errstate(over="ignore"):
        time = np.concatenate(times) * (
            1 if dated else unit_factor(layout.columns[clock].unit, "s")
        )
        flow = np.concatenate(flows) * unit_factor(layout.columns[speed].unit, "m/s")
    plain = len(named) < 2 and all(name == name.strip(' \t"') for name in names)
    if not (plain and np.isfinite(time).all()) or np.isinf(flow).any():
        raise ValueError(path)
    lines = layout.heading_lines + 1 + np.arange(time.size)
    return Rows(lines, time, flow, tuple(names), np.concatenate(indices))


def _tidy_layout(path: Path) -> tuple[str, Layout]:
    if path.suffix.lower() == ".xlsx":
        raise ValueError(path)
    with reading(path):
        encoding, head = read_head(path)
    layout = find_headed_layout(path, text_samples(head), _NEEDED)
    if len(layout.first_row) != len(layout.columns) or layout.separator == SPACE:
        raise ValueError(path)
    Columns(path, layout, (), ()).expect("case", read=_NEEDED)
    used = [index for name in _NEEDED for index in find_named(layout.columns, name)]
    rows = (line.split(layout.separator) for line in head.splitlines()[layout.heading_lines :])
    cells = ([row[i] for i in used] for row in rows if len(row) >= len(layout.columns))
    notation = find_notation(path, cells, layout.separator)
    if notation.groups:
        raise ValueError(path)
    return encoding, layout.written_in(notation)


def _stamped(blocks: list[list[pyarrow.Array]]) -> FloatArray:
    def cells() -> Iterator[str]:
        for columns in blocks:
            yield from map(" ".join, zip(*(each.to_pylist() for each in columns), strict=True))

    try:
        return _seconds(map(datetime.fromisoformat, cells()))
    except ValueError:
        return elapsed_quickly(cells())
