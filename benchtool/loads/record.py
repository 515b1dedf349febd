"""A load file's channels, whatever its format."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from benchbase.arrays import BoolArray, FloatArray
from benchbase.errors import InputError, suggestion
from benchbase.units import unit_factor
from benchtool.loads.codes import find_codes, spelt_codes


@dataclass(frozen=True)
class Column:
    """A channel's name and unit as the file spells them. The unit is empty if it gives none.

    `bare` is the name without its group, in a format that has groups.
    """

    name: str
    unit: str
    bare: str = field(default="", compare=False, repr=False)


@dataclass(frozen=True)
class Table:
    """What a format's reader finds in a file, before any value is decoded.

    `decode` returns the columns with the given indices, with NaN for a cell that is no number.
    `left_out` is a sentence on channels that the file has on another time axis.
    `advice` says how to mend a cell that is no number, given its column and its row.
    `warnings` are sentences on how the file was read; a reader may add to them as it decodes.
    `elsewhere` has the channels on other time axes, and `select` gives the table for some names.
    `marks_missing` says that the format writes NaN where its logger had no value.
    """

    columns: Sequence[Column]
    decode: Callable[[Sequence[int]], Sequence[FloatArray]]
    time_index: int = 0
    left_out: str = ""
    advice: Callable[[int, int], str] = lambda column, row: "Write a finite number there."
    warnings: Sequence[str] = ()
    elsewhere: Sequence[Column] = ()
    select: "Callable[[Sequence[str]], Table] | None" = None
    marks_missing: bool = False


class LoadRecord:
    """The time series in one load file. A channel is decoded when it is first asked for.

    `channels` lists the columns in the file's order, time included, and `keys` what to ask for
    each by: its name, or "name#1", "name#2" and so on where the file repeats a name.
    `left_out` names any channels that the file has on another time axis. `elsewhere` lists those
    of them that `select` can read.
    `clock` is the time's column.
    """

    def __init__(self, path: Path, table: Table) -> None:
        self.path = path
        self.channels = tuple(table.columns)
        self.keys = _keys([column.name for column in self.channels])
        self.left_out = table.left_out
        self.elsewhere = tuple(table.elsewhere)
        self.marks_missing = table.marks_missing
        self._table = table
        self._indices = {key: index for index, key in enumerate(self.keys)}
        self._decoded: dict[int, FloatArray] = {}
        self._without_codes: set[str] = set()
        self.clock = clock = self.channels[table.time_index]
        try:
            self._seconds = unit_factor(clock.unit, "s")
        except InputError as error:
            raise InputError(
                f'{path.name} is no time series: its column "{clock.name}" should be the time, '
                f'with a unit as in "time [s]", but {error}'
            ) from error

    @cached_property
    def time(self) -> FloatArray:
        """The time of each row in s: finite and rising."""
        time = scaled(self._decode([self._table.time_index])[0], self._seconds, self.path)
        if time.size < 2:
            raise InputError(f"{self.path.name} has fewer than two rows, so it is no time series")
        if not (finite := np.isfinite(time)).all():
            row = int(np.argmin(finite))
            raise InputError(
                f"{self.path.name}, data row {row + 1}: the time is empty or not a finite number. "
                f"{self._table.advice(self._table.time_index, row)}"
            )
        if not (rising := time[1:] > time[:-1]).all():
            row = int(np.argmin(rising)) + 1
            raise InputError(
                f"{self.path.name}, data row {row + 1}: the time goes from {time[row - 1]:.12g} s "
                f"to {time[row]:.12g} s, but must rise. Give each run a file of its own, "
                "and write the time with enough digits."
            )
        return time

    @property
    def warnings(self) -> tuple[str, ...]:
        """What there is to say on how the file was read."""
        _ = self.time  # a footer is found only when the rows are read
        return tuple(self._table.warnings)

    def select(self, names: Iterable[str]) -> "LoadRecord":
        """Return the record on the time axis of these channels, if the file has several."""
        others = {column.name for column in self.elsewhere}
        spelt = [self._spelt(name) for name in names]
        bare = [name if name in others else re.sub(r"#\d+$", "", name) for name in spelt]
        if self._table.select is None or others.isdisjoint(bare):
            return self
        return LoadRecord(self.path, self._table.select(bare))

    def prefetch(self, names: Iterable[str]) -> None:
        """Decode the time and these channels in one pass, which is quicker for a text file."""
        wanted = {*map(self._spelt, names)}
        pairs = enumerate(zip(self.keys, self.channels, strict=True))
        indices = [i for i, (key, column) in pairs if key in wanted or column.name in wanted]
        self._decode([self._table.time_index, *indices])

    def with_units(self, units: Mapping[str, str]) -> "LoadRecord":
        """Return the record with other units for the channels of these keys."""
        pairs = zip(self.keys, self.channels, strict=True)
        columns = [replace(column, unit=units.get(key, column.unit)) for key, column in pairs]
        return LoadRecord(self.path, replace(self._table, columns=columns, decode=self._decode))

    def channel(self, name: str) -> Column:
        """Return a channel's name and unit."""
        if (spelt := self._spelt(name)) not in self._indices:
            for column in (column for column in self.elsewhere if column.name == spelt):
                return column
        return self.channels[self._index(name)]

    def unchecked_values(self, name: str) -> FloatArray:
        """Return a channel in the file's unit, with NaN where a cell is no number."""
        return self._decode([self._table.time_index, self._index(name)])[1]

    def values(self, name: str) -> FloatArray:
        """Return a channel in the file's unit. Every value is finite, and none means "missing"."""
        values = self.finite_values(name)
        if name not in self._without_codes and (coded := find_codes(values)) is not None:
            row = int(coded.argmax())
            raise InputError(
                f'{self.path.name}, time {self.time[row]:.12g} s: "{name}" is '
                f"{spelt_codes([values[row]])}, which is a logger's mark for a missing value. "
                "Remove such rows."
            )
        self._without_codes.add(name)
        return values

    def finite_values(self, name: str, rows: BoolArray | slice = slice(None)) -> FloatArray:
        """Return some rows of a channel in the file's unit, with any codes for a missing value."""
        values, time = self.unchecked_values(name), self.time
        if not (finite := np.isfinite(values))[rows].all():
            row = int(np.arange(values.size)[rows][np.argmin(finite[rows])])
            cause = "NaN, empty or not a plain number" if np.isnan(values[row]) else "infinite"
            raise InputError(
                f'{self.path.name}, data row {row + 1} (time {time[row]:.12g} s): "{name}" is '
                f"{cause}. {self._table.advice(self._index(name), row)}"
            )
        return values[rows]

    def si(self, name: str, target_unit: str) -> FloatArray:
        """Return a channel in a unit such as "Nm", "N" or "rad/s"."""
        unit = self.channel(name).unit
        try:
            factor = unit_factor(unit, target_unit)
        except InputError as error:
            hint = "" if unit else f'. Give it in the heading, as in "{name} [{target_unit}]".'
            raise InputError(f'{self.path.name}, channel "{name}": {error}{hint}') from error
        return scaled(self.values(name), factor, self.path)

    def _spelt(self, name: str) -> str:
        """Return a name as the file spells it, with its group, if just one channel can be meant."""
        if name in self._indices:
            return name
        names = {*self.keys, *(column.name for column in (*self.channels, *self.elsewhere))}
        alike = [each for each in names if each.casefold() == name.casefold()]
        grouped = (column for column in (*self.channels, *self.elsewhere) if column.bare)
        alike = alike or [c.name for c in grouped if c.bare.casefold() == name.casefold()]
        return alike[0] if len(alike) == 1 else name

    def _index(self, name: str) -> int:
        if (name := self._spelt(name)) in self._indices:
            return self._indices[name]
        copies = [i for i, column in enumerate(self.channels) if column.name == name]
        if not copies:
            others = [column.name for column in self.elsewhere]
            if name in others:
                raise InputError(
                    f'{self.path.name} has "{name}" on another time axis than the other channels '
                    f'in use. Give it a file of its own, or in Python use select(["{name}"]).'
                )
            hint = f"{suggestion(name, [*self.keys, *others])} {self.left_out}".rstrip()
            raise InputError(f'{self.path.name} has no channel "{name}". {hint}')
        # OpenFAST writes a channel twice if it is asked for twice: then there is nothing to choose.
        first, *rest = self._decode(copies)
        if len({self.channels[i] for i in copies}) == 1 and all(
            np.array_equal(first, other, equal_nan=True) for other in rest
        ):
            return copies[0]
        raise InputError(
            f'{self.path.name} has {len(copies)} channels named "{name}", and they differ. '
            f'Choose one of "{self.keys[copies[0]]}" to "{self.keys[copies[-1]]}".'
        )

    def _decode(self, indices: Sequence[int]) -> list[FloatArray]:
        if missing := sorted({*indices} - self._decoded.keys()):
            with np.errstate(all="ignore"):  # what is not finite is refused later, with its place
                columns = self._table.decode(missing)
            for index, values in zip(missing, columns, strict=True):
                values.flags.writeable = False
                self._decoded[index] = values
        return [self._decoded[index] for index in indices]


def scaled(values: FloatArray, factor: float, path: Path) -> FloatArray:
    """Return a file's values times a factor, unless that makes one infinite."""
    try:
        with np.errstate(over="raise"):
            return values * factor
    except FloatingPointError as error:
        raise InputError(f"{path.name} has a value too large to multiply by {factor:g}") from error


def _keys(names: Sequence[str]) -> tuple[str, ...]:
    totals, seen = Counter(names), Counter[str]()
    keys = []
    for name in names:
        key = name
        while totals[name] > 1 and key in totals:  # never take another column's own name
            seen[name] += 1
            key = f"{name}#{seen[name]}"
        keys.append(key)
    return tuple(keys)
