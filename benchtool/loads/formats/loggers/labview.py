"""LabVIEW measurement files: a header for the file, then segments that may each have their own."""

import math
import re
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from benchbase.errors import InputError
from benchtool.loads.bounds import damaged
from benchtool.loads.formats.loggers.exported import Exported, cells_of, columns_of, padded, spelt
from benchtool.loads.record import Column
from benchtool.loads.text.cells import parse_number
from benchtool.loads.text.layout import Row

_X = "X_Value"
_OPENINGS = ("Channels", "Notes", "Test_", "UUT_", "LabVIEW", _X, "***")
_FIXED = (_X, "Y_Unit_Label")
_KEY = re.compile(r"(?!NaN\b|Inf\b)[A-Za-z*]")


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


class _Clock:
    """The time of some channels, from the column `source` or else from X0 and Delta_X."""

    def __init__(self, source: int | None) -> None:
        self.channels: list[int] = []
        self._source = source
        self._origin: tuple[datetime | None, float] | None = None  # the first row's stamp and time
        self._offset, self._last = 0.0, -math.inf  # the last X is without the offset

    def enter(self, segment: _Segment) -> None:
        lead = self.channels[0]
        self._start, self._step = segment.number("X0", lead), segment.number("Delta_X", lead)
        self._stamp, self._count = segment.stamp(lead), 0

    def time(self, cells: Sequence[str]) -> float:
        """Return the next row's time, or NaN if these channels have ended."""
        if self._source is not None:
            x = parse_number(cells[self._source].replace(",", "."))
        elif any(cells[index] for index in self.channels):
            x = self._start + self._count * self._step
        else:
            x = math.nan
        if not self._count:
            self._place(x)
        self._last = self._last if math.isnan(x) else x
        self._count += 1
        return x + self._offset

    def _place(self, x: float) -> None:
        """A segment that counts from the start again goes by its stamp, or else follows on."""
        first, then = self._origin = self._origin or (self._stamp, x)
        if x <= self._last:
            end = self._last + self._offset
            stamped = then + (self._stamp - first).total_seconds() if self._stamp and first else end
            self._offset = (stamped if stamped > end else end + self._step) - x


def find_table(path: Path, lines: Sequence[str]) -> Exported:
    named = next((line for line in lines if line.startswith("Separator")), "")
    separator = named[9] if named[9:10] in (",", ";") else "\t"
    if not (segments := list(_segments(path, lines, separator))):
        raise InputError(f"{path.name} has no rows of numbers. Export it again.")
    first = segments[0]
    columns, clocks = first.columns(), _clocks(path, first)
    _check_alike(path, segments)
    mark = "." if separator == "," else _decimal_mark(lines, segments)

    def split(at: int) -> list[str]:
        cells = cells_of(lines[at], separator)
        if len(cells) > len(first.header[_X]):
            raise damaged(path, f"line {at + 1} has more values than there are headings")
        return padded(cells, len(columns))

    def rows() -> Generator[Row]:
        running = _clocks(path, first)
        for segment in segments:
            for clock in running:
                clock.enter(segment)
            for at in segment.rows:
                cells, row = split(at), []
                if lines[at].strip():
                    for clock in running:
                        row += [spelt(clock.time(cells), mark), *(cells[i] for i in clock.channels)]
                    yield at + 1, row

    ordered = []
    for clock in clocks:
        ordered.append(Column("Time", first.text("X_Unit_Label", clock.channels[0]) or "s"))
        ordered += [columns[index] for index in clock.channels]
    return Exported.of(path, ordered, rows, separator, mark)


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
            if start is None and not special and line.strip(separator + " "):
                if _X not in header or loose:
                    raise damaged(path, f"line {loose or at + 1} is in no header, and is no data")
                start = at
            continue
        if start is not None:
            if not line.startswith(_OPENINGS):
                raise damaged(path, f"line {at + 1} is neither data nor the start of a header")
            yield _Segment(dict(header), range(start, at))
            start = None
        if special or line.startswith("***Start_Special"):
            special = not line.startswith("***End_Special")
        elif at < len(lines):
            cells = cells_of(line, separator)
            header[cells[0]] = cells
            loose = 0 if cells[0] in (_X, "***End_of_Header***") else loose or at + 1
    if loose:
        raise damaged(path, f"line {loose} is in no whole header, and is no data")


def _clocks(path: Path, segment: _Segment) -> list[_Clock]:
    """An X column holds for the channels after it that have the step of the first."""
    clocks: list[_Clock] = []
    source: int | None = None
    step = None
    for index, column in enumerate(segment.columns()):
        if column.name == _X:
            source, step = None if segment.text("X_Columns") == "No" else index, None
            continue
        if (dimension := segment.text("X_Dimension", index)) not in ("Time", ""):
            raise InputError(f'{path.name} is no time series: its X_Dimension is "{dimension}"')
        own = segment.text("Delta_X", index)
        if step is None or (own != step and segment.number("Samples", index) > 1):
            clocks.append(_Clock(source))
            source, step = None, own
        clocks[-1].channels.append(index)
    if not clocks:
        raise damaged(path, "it names no channel")
    return clocks
