"""LabVIEW measurement files: a header for the file, then segments that may each have their own."""

import math
import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain, islice
from pathlib import Path

from benchbase.errors import InputError
from benchtool.loads.bounds import damaged
from benchtool.loads.formats.loggers.exported import (
    Exported,
    cells_of,
    columns_of,
    padded,
    separator_of,
    spelt,
)
from benchtool.loads.record import Column
from benchtool.loads.text.cells import parse_number
from benchtool.loads.text.layout import Row

_X = "X_Value"
_OPENINGS = ("Channels", "Notes", "Test_", "UUT_", "LabVIEW", _X, "***")
_FIXED = (_X, "Y_Unit_Label")
_KEY = re.compile(r'"?(?!NaN\b|Inf\b)[A-Za-z*]')

_Timed = tuple[int, float, list[str]]  # a line number, the time and the values


@dataclass
class _Segment:
    """`header` has the headers' rows by their first cell. Each cell stands over its channel."""

    header: dict[str, list[str]]
    rows: range

    def text(self, key: str, column: int = 1) -> str:
        return "".join(self.header.get(key, ())[column : column + 1])

    def number(self, key: str, column: int) -> float:
        return parse_number(self.text(key, column).replace(",", "."))

    def columns(self) -> list[Column]:
        names = self.header[_X][: -1 if self.header[_X][-1] == "Comment" else None]
        return columns_of(names, ["", *self.header.get("Y_Unit_Label", ())[1:]])

    def stamp(self, column: int) -> datetime | None:
        text = f"{self.text('Date', column).replace('/', '-')}T{self.text('Time', column)}"
        try:
            return datetime.fromisoformat(text).replace(tzinfo=None)
        except ValueError:
            return None


@dataclass
class _Clock:
    """Channels with one time. `source` is the X column before them, unless those are empty.

    That column is the time of the first channel after it, which `leads`. Others count their own
    steps from each row where they set in again: one header may stand over many packets of rows.
    """

    source: int | None
    leads: bool
    channels: list[int] = field(default_factory=list)

    def times(self, segment: _Segment, rows: Iterable[Row], alone: bool) -> Iterator[_Timed]:
        start, step = (segment.number(key, self.channels[0]) for key in ("X0", "Delta_X"))
        count, resting = 0, False
        for line, cells in rows:
            x = "" if self.source is None else cells[self.source]
            values = [cells[index] for index in self.channels]
            if not (any(values) or alone or (x and self.leads)):
                resting = True
                continue
            if self.source is not None and (self.leads or (resting and x)):
                start, count = parse_number(x.replace(",", ".")), 0
            yield line, start + count * step if count else start, values
            count, resting = count + 1, False


def find_tables(path: Path, lines: Sequence[str]) -> list[Exported]:
    named = next((line for line in lines if line.lstrip('"').startswith("Separator")), "\t")
    separator = separator_of(named)
    if not (segments := list(_segments(path, lines, separator))):
        raise InputError(f"{path.name} has no rows of numbers. Export it again.")
    _check_alike(path, segments)
    first = segments[0]
    columns, mark = first.columns(), "." if separator == "," else _decimal_mark(lines, segments)

    def written(segment: _Segment) -> Iterator[Row]:
        for at in segment.rows:
            if len(cells := cells_of(lines[at], separator)) > len(first.header[_X]):
                raise damaged(path, f"line {at + 1} has more values than there are headings")
            if cells:
                yield at + 1, padded(cells, len(columns))

    def table(clock: _Clock) -> Exported:
        def rows() -> Generator[Row]:
            timed = ((s, clock.times(s, written(s), len(clocks) == 1)) for s in segments)
            for line, time, values in _in_sequence(timed, clock.channels[0]):
                yield line, [spelt(time, mark), *values]

        time = Column("Time", first.text("X_Unit_Label", clock.channels[0]) or "s")
        return Exported(path, [time, *(columns[i] for i in clock.channels)], rows, separator, mark)

    clocks = _clocks(path, first, _sources(first, chain.from_iterable(map(written, segments))))
    for segment in segments if len(clocks) == 1 else ():
        _check_timed(path, segment, clocks[0], written(segment))
    return list(map(table, clocks))


def _in_sequence(
    segments: Iterable[tuple[_Segment, Iterator[_Timed]]], channel: int
) -> Iterator[_Timed]:
    """A segment that counts from the start again goes by its stamp, or else follows on."""
    origin: tuple[datetime | None, float] | None = None  # the first row's stamp and time
    offset, last = 0.0, -math.inf  # the last X is without the offset
    for segment, rows in segments:
        for count, (line, x, values) in enumerate(rows):
            if not count:
                stamp, end = segment.stamp(channel), last + offset
                first, then = origin = origin or (stamp, x)
                stamped = then + (stamp - first).total_seconds() if stamp and first else end
                if x <= last:
                    offset = max(stamped, end) - x
                    offset += 0 if stamped > end else segment.number("Delta_X", channel)
            last = x
            yield line, x + offset, values


def _check_timed(path: Path, segment: _Segment, clock: _Clock, rows: Iterator[Row]) -> None:
    """LabVIEW gives bare numbers a step of 1, however fast the loop that writes them."""
    bare = all(segment.number(key, clock.channels[0]) == 1 for key in ("Samples", "Delta_X"))
    if bare and clock.source is None and len(list(islice(rows, 2))) > 1:
        raise InputError(
            f"{path.name} has no time: its rows were written one by one, so its Delta_X of 1 says "
            "nothing. Write it with an X column, or put the true step in place of that 1."
        )


def _check_alike(path: Path, segments: Sequence[_Segment]) -> None:
    for segment in segments:
        if any(segment.header.get(key) != segments[0].header.get(key) for key in _FIXED):
            raise InputError(
                f"{path.name}, line {segment.rows.start + 1}: the channels or their units differ "
                "from those above. Give each measurement a file of its own."
            )


def _decimal_mark(lines: Sequence[str], segments: Sequence[_Segment]) -> str:
    """Old files do not name it, and LabVIEW groups no digits."""
    if (mark := segments[0].text("Decimal_Separator")) in (".", ","):
        return mark
    body = (lines[at] for segment in segments for at in segment.rows)
    return "," if any(re.search(r"\d,\d", line) for line in body) else "."


def _segments(path: Path, lines: Sequence[str], separator: str) -> Iterator[_Segment]:
    header: dict[str, list[str]] = {}
    start, special, loose = None, False, 0
    for at, line in enumerate([*lines, "***"]):
        if not _KEY.match(line):
            if start is None and not special and cells_of(line, separator):
                if _X not in header or loose:
                    raise damaged(path, f"line {loose or at + 1} is in no header, and is no data")
                start = at
            continue
        key = line.lstrip('"')
        if start is not None:
            if not key.startswith(_OPENINGS):
                raise damaged(path, f"line {at + 1} is neither data nor the start of a header")
            yield _Segment(dict(header), range(start, at))
            start = None
        if special or key.startswith("***Start_Special"):
            special = not key.startswith("***End_Special")
        elif at < len(lines):
            cells = cells_of(line, separator)
            header[cells[0]] = cells
            loose = 0 if cells[0] in (_X, "***End_of_Header***") else loose or at + 1
    if loose:
        raise damaged(path, f"line {loose} is in no whole header, and is no data")


def _sources(segment: _Segment, rows: Iterable[Row]) -> dict[int, int | None]:
    """Return, for each X column, the first that has the same cells. None stands for empty ones."""
    digests = {i: 0 for i, column in enumerate(segment.columns()) if column.name == _X}
    if segment.text("X_Columns") == "No":
        return dict.fromkeys(digests)
    for _, cells in rows if len(digests) > 1 else ():
        digests = {index: hash((digest, cells[index])) for index, digest in digests.items()}
    firsts: dict[int, int] = {}
    return {index: firsts.setdefault(digest, index) for index, digest in digests.items()}


def _clocks(path: Path, segment: _Segment, sources: dict[int, int | None]) -> list[_Clock]:
    clocks: dict[tuple[int | None, tuple[str, str] | None], _Clock] = {}
    source, lead = None, None
    for index in range(len(segment.columns())):
        if index in sources:
            source, lead = sources[index], None
            continue
        if (dimension := segment.text("X_Dimension", index)) not in ("Time", ""):
            raise InputError(f'{path.name} is no time series: its X_Dimension is "{dimension}"')
        own = segment.text("Samples", index), segment.text("Delta_X", index)
        lead = lead or own
        # Single values share their row's time, and a bare array has the step 1 for want of one.
        untimed = own[0] == lead[0] != "" and (
            own[0] == "1" or segment.number("Delta_X", index) == 1
        )
        leads = untimed or own in (lead, ("", "")) or own[0] == "0"
        clock = clocks.setdefault((source, None if leads else own), _Clock(source, leads))
        clock.channels.append(index)
    if not clocks:
        raise damaged(path, "it names no channel")
    return list(clocks.values())
