"""Tables of a user's predictions: a time and a remaining life in each row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchbase.arrays import BoolArray, FloatArray, IntArray
from benchbase.errors import InputError, suggestion
from benchbase.units import format_duration
from benchtool.loads.tables import Columns, read_columns
from benchtool.loads.text.headings import find_named
from benchtool.validation.prognosis.predictions import Predictions
from benchtool.validation.prognosis.scoring import ROUNDING

_LOW, _HIGH = ("low", "lower", "lower bound"), ("high", "upper", "upper bound")
_NUMERIC = ("time", "remaining", "failed_at", *_LOW, *_HIGH)
_INFINITE = ("inf", "+inf", "infinity", "\N{INFINITY}")
_LONGEST = 1e18  # seconds; beyond it, a number stands in for something else


@dataclass(frozen=True)
class Tabled:
    """One model's rows for one specimen. A remaining life is NaN where its cell is empty."""

    source: str
    lines: IntArray
    said: Predictions
    failed_at: float | None  # by the table's own column

    @property
    def title(self) -> str:
        specimen = "" if self.said.specimen is None else f' for "{self.said.specimen}"'
        return f'"{self.said.model}"{specimen}'

    def between(self, start: float, end: float, failed: bool) -> tuple[Predictions, list[str]]:
        """Return the predictions made in a part's life, and a warning for any other rows."""
        time, slack = self.said.time_s, ROUNDING * end
        ending = "at or after the failure at" if failed else "after the run's end at"
        late = time > end - slack if failed else time > end
        unused = {
            f"made before the part went in at {format_duration(start)}": time < start,
            f"made {ending} {format_duration(end)}": late,
            "without a remaining life": np.isnan(self.said.remaining_s) & (time >= start) & ~late,
        }
        kept = ~np.any(list(unused.values()), axis=0)
        if not kept.any():
            reasons = " or ".join(reason for reason, rows in unused.items() if rows.any())
            raise InputError(
                f"{self.source}, {_lines(self.lines)}: {self.title} has only rows {reasons}. "
                "Check the unit of the times, and that they count from the start of the test."
            )
        return self.said.only(kept), [
            f"{self.source}, {_lines(self.lines[rows])}: left out of {self.title}, as {reason}."
            for reason, rows in unused.items()
            if rows.any()
        ]


def read_predictions(paths: str | Path | Sequence[str | Path]) -> tuple[list[Tabled], list[str]]:
    """Return each model's rows for each specimen in these tables, and warnings."""
    found: dict[tuple[str, str | None], Tabled] = {}
    warnings: list[str] = []
    for path in [paths] if isinstance(paths, str | Path) else paths:
        table = read_columns(Path(path), "time", "remaining", numeric=_NUMERIC)
        for each in _split(table, warnings):
            other = found.setdefault((each.said.model, each.said.specimen), each)
            if other is not each:
                raise InputError(
                    f"{each.source}, line {each.lines[0]}: {each.title} is also in an earlier "
                    f'table, {other.source}. Tell them apart in a column "model" or "specimen".'
                )
    return list(found.values()), warnings


def of_specimen(tabled: Sequence[Tabled], name: str | None) -> list[Tabled]:
    """Return the rows of one specimen, which must be named if there are several."""
    names = specimens_in(tabled)
    if name is None and len(names) > 1:
        raise InputError(
            f"--predictions: there are rows for the specimens {', '.join(names)}. "
            "Say which of them this run is with --specimen."
        )
    if name is not None:
        check_specimen("--specimen", name, names)
    return [each for each in tabled if name is None or each.said.specimen in (None, name)]


def specimens_in(tabled: Sequence[Tabled]) -> list[str]:
    """Return the names in the tables' column of specimens."""
    return list(dict.fromkeys(each.said.specimen for each in tabled if each.said.specimen))


def check_specimen(option: str, name: str, names: Sequence[str]) -> None:
    """Refuse a specimen that no table has."""
    if name not in names:
        hint = suggestion(name, names) if names else 'No table has a column "specimen".'
        raise InputError(f'{option}: there is no prediction for the specimen "{name}". {hint}')


def _split(table: Columns, warnings: list[str]) -> Iterator[Tabled]:
    source, lines = table.path.name, np.array(table.lines)
    time, remaining = table.numbers("time", "s"), _lives(table, "remaining")
    _refuse(table, time < 0, "time", "must not be below zero")
    names = [next((name for name in each if name in table), None) for each in (_LOW, _HIGH)]
    low, high = (None if name is None else _lives(table, name) for name in names)
    if low is not None and high is not None:
        _refuse(table, low > high, names[0] or "", f'must not be above "{names[1]}"')
    failures = table.numbers("failed_at", "s", gaps=True) if "failed_at" in table else None
    if failures is not None:
        _refuse(table, failures <= 0, "failed_at", "must be above zero")
    whole = Predictions(table.path.stem, time, remaining, low, high)
    warnings += _doubts(table, whole, [name for name in names if name])
    groups: dict[tuple[str | None, str | None], list[int]] = {}
    for row, key in enumerate(zip(_names(table, "model"), _names(table, "specimen"), strict=True)):
        groups.setdefault(key, []).append(row)
    for (model, specimen), members in groups.items():
        rows = np.array(members)
        for before in np.flatnonzero(np.diff(time[rows]) <= 0):
            row, earlier, cells = rows[before + 1], rows[before], table.text("time")
            raise InputError(
                f'{source}, line {lines[row]}: the time "{cells[row]}" is not after the '
                f'"{cells[earlier]}" of line {lines[earlier]}. Sort the rows by time, and tell '
                'several models or specimens apart in a column "model" or "specimen".'
            )
        said = replace(whole.only(rows), model=model or whole.model, specimen=specimen)
        yield Tabled(source, lines[rows], said, _failure(table, failures, rows))


def _lives(table: Columns, name: str) -> FloatArray:
    """Return a column of times, which may be empty or infinite."""
    (index, *_), cells = find_named(table.layout.columns, name), table.text(name)
    endless = np.array([cell.casefold() in _INFINITE for cell in cells])
    rows = (
        (*row[:index], "", *row[index + 1 :]) if blank else row
        for row, blank in zip(table.rows, endless, strict=True)
    )
    values = replace(table, rows=tuple(rows)).numbers(name, "s", gaps=True)
    _refuse(
        table, np.abs(values) > _LONGEST, name, 'that is no life. Write "inf" for an endless one'
    )
    return np.where(endless, np.inf, values)


def _names(table: Columns, column: str) -> Sequence[str | None]:
    if column not in table:
        return [None] * len(table.rows)
    names = table.text(column)
    _refuse(table, np.array([not name for name in names]), column, "each row needs a name")
    return names


def _failure(table: Columns, failures: FloatArray | None, rows: IntArray) -> float | None:
    if failures is None or not (given := rows[~np.isnan(failures[rows])]).size:
        return None
    first = float(failures[given[0]])
    if (others := given[failures[given] != first]).size:
        other = np.arange(failures.size) == others[0]
        _refuse(table, other, "failed_at", f"line {table.lines[given[0]]} has another time")
    return first


def _doubts(table: Columns, said: Predictions, bounds: list[str]) -> Iterator[str]:
    source, lines, columns = table.path.name, np.array(table.lines), table.layout.columns
    known = ("time", "remaining", "failed_at", "model", "specimen", *bounds)
    read = {index for name in known for index in find_named(columns, name)}
    if unread := [f'"{c.name}"' for i, c in enumerate(columns) if i not in read and c.name]:
        yield (
            f"{source}: not read: {', '.join(unread)}. The columns are time, remaining, low, "
            "high, model, specimen and failed_at."
        )
    outside = np.zeros(lines.size, np.bool_)
    if said.low_s is not None:
        outside |= said.remaining_s < said.low_s
    if said.high_s is not None:
        outside |= said.remaining_s > said.high_s
    for doubt, rows in ("outside its own bounds", outside), ("below zero", said.remaining_s < 0):
        if rows.any():
            yield f"{source}, {_lines(lines[rows])}: the remaining life is {doubt}. It is scored."


def _refuse(table: Columns, bad: BoolArray, column: str, cause: str) -> None:
    for row in np.flatnonzero(bad):
        cell = table.text(column)[row]
        found = f'"{cell}"' if cell else "empty"
        raise InputError(
            f'{table.path.name}, line {table.lines[row]}: "{column}" is {found}, but {cause}.'
        )


def _lines(lines: IntArray) -> str:
    """Return a few lines of a file in words.

    >>> _lines(np.array([4])), _lines(np.array([4, 7, 9]))
    ('line 4', '3 rows from line 4 to 9')
    """
    if lines.size == 1:
        return f"line {lines[0]}"
    return f"{lines.size} rows from line {lines[0]} to {lines[-1]}"
