"""catman's ASCII export with channel information: names, units, steps and more, then the data."""

import math
import re
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, islice
from pathlib import Path

import numpy as np

from benchbase.errors import InputError
from benchbase.units import parse_quantity, unit_factor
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
from benchtool.loads.text.cells import whole_rows
from benchtool.loads.text.layout import Row

_MOST_RATES = 100
_TIME = re.compile(r"(?i)(?:time|zeit)(?:$|\s+\d|\s*-)")  # "Time  1 - default sample rate"


@dataclass
class _Rate:
    """The channels of one sample rate. Without a `clock`, their time is a count of steps."""

    step: float | None
    clock: int | None = None
    channels: list[int] = field(default_factory=list)


def find_tables(path: Path, lines: Sequence[str]) -> list[Exported]:
    separator, top, start = _preamble(path, lines)
    names, units, *information = (cells_of(line, separator) for line in lines[top:start])
    columns = columns_of(names, units)

    def written() -> Generator[Row]:
        for at in range(start, len(lines)):
            if cells := cells_of(lines[at], separator):
                yield at + 1, padded(cells, len(columns))

    plain = Exported(path, columns, written, separator)
    steps = next((row for row in information if row and re.match(r"dt\s*=", row[0])), [])
    rates = _rates(path, columns, padded(steps, len(columns)))
    if len(rates) > _MOST_RATES:
        raise damaged(path, f"it has over {_MOST_RATES} sample rates")
    return [_at_rate(plain, rate, len(rates) == 1) for rate in rates] or [plain]


def _at_rate(plain: Exported, rate: _Rate, alone: bool) -> Exported:
    clock = None if rate.clock is None or _is_rounded(plain, rate.clock, rate.step) else rate.clock
    mark = plain.layout.notation.mark

    def rows() -> Generator[Row]:
        body = whole_rows(plain.path, plain.rows(), len(plain.columns))
        for count, (line, cells) in enumerate(body):
            values = [cells[index] for index in rate.channels]
            time = spelt(count * (rate.step or 0), mark) if clock is None else cells[clock]
            if alone or any(values):  # a slower channel ends before the last row
                yield line, [time, *values]

    time = Column("Time", "s" if clock is None else plain.columns[clock].unit)
    columns = [time, *(plain.columns[index] for index in rate.channels)]
    return replace(plain, columns=columns, rows=rows, mark=mark)


def _preamble(path: Path, lines: Sequence[str]) -> tuple[str, int, int]:
    """Return the separator, and where the names and the data start. Empty lines part them."""
    said = next((at for at, line in enumerate(lines) if "SEPARATOR:" in line), len(lines))
    parts = groupby(range(said, len(lines)), key=lambda at: bool(lines[at].strip('\t;, "')))
    *_, top, start = [0, 0, *islice((next(part) for _, part in parts), 2, 4)]
    if not top or start < top + 2:
        raise damaged(path, "it has no rows of names and units, with an empty line below them")
    # A spreadsheet changes the separator, but not what the file says of it.
    code = re.search(r"SEPARATOR: *(9|44|59)\b", lines[said])
    if re.search("[\t;,]", lines[top + 1]):
        return separator_of(lines[top + 1]), top, start
    if code is None:
        raise InputError(
            f"{path.name} names no tab, comma or semicolon as its SEPARATOR. Export it with one."
        )
    return chr(int(code[1])), top, start


def _rates(path: Path, columns: Sequence[Column], steps: Sequence[str]) -> list[_Rate]:
    """Return the channels by their step, or nothing if the file gives no steps."""
    rates: dict[float | None, _Rate] = {}
    for index, (column, text) in enumerate(zip(columns, steps, strict=False)):
        try:
            step = parse_quantity(text.partition("=")[2].replace(",", "."), "s") or None
        except InputError:
            step = None
        rate = rates.setdefault(step, _Rate(step))
        if rate.clock is None and _TIME.match(column.name) and column.unit in ("s", "ms", "min"):
            rate.clock = index
        else:
            rate.channels.append(index)
    if (unknown := rates.get(None)) and len(rates) == 1:
        clocks = [column for column in columns if _TIME.match(column.name)]
        return [unknown] if unknown.clock is not None and len(clocks) == 1 else []
    if unknown and unknown.clock is None:
        if len(rates) > 2:
            name = columns[unknown.channels[0]].name
            raise InputError(f'{path.name} has several rates, but gives no "dt" for "{name}".')
        del rates[None]
        next(iter(rates.values())).channels += unknown.channels
    used = (rate for rate in rates.values() if rate.channels)
    return sorted(used, key=lambda rate: (-len(rate.channels), rate.step or math.inf))


def _is_rounded(plain: Exported, clock: int, step: float | None) -> bool:
    """Tell a time with too few decimals for its step, which catman writes, from a faulty one."""
    if step is None:
        return False
    cells, number = (row[clock] for _, row in plain.rows()), plain.layout.notation.number
    time = np.fromiter((number(cell) for cell in cells if cell), np.float64)
    with np.errstate(all="ignore"):
        time *= unit_factor(plain.columns[clock].unit, "s")
        steps = np.diff(time)
        if not ((steps == 0).any() and (steps >= 0).all() and steps.any()):
            return False
        grain = steps[steps > 0].min()
        return math.isclose(steps.sum(), steps.size * step, rel_tol=0.01, abs_tol=grain)
