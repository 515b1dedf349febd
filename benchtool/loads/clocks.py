"""Which time column a channel follows, in a file that has several."""

import re
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.units import unit_factor
from benchtool.loads.formats.lab.clocks import Clock, Container, Signal
from benchtool.loads.record import Column, Table
from benchtool.loads.text.headings import is_duration, names_a_time

_SAME = 0.01  # of the duration
_NEEDS = "Put each time column right before its channels."


def clock_columns(columns: Sequence[Column], main: int) -> list[int]:
    """Return the columns that may be times, by their names and units."""
    return [
        index
        for index, column in enumerate(columns)
        if index == main
        or (
            (names_a_time(column.name) or _are_twins(columns[main].name, column.name))
            and is_duration(column.unit)
        )
    ]


def with_own_clocks(path: Path, table: Table) -> Table:
    """Return a table in which each channel has its own time, if its time columns disagree."""
    columns, main = table.columns, table.time_index
    names, indices = [column.name for column in columns], clock_columns(columns, main)
    if len(indices) < 2 or not is_duration(columns[main].unit):
        return table
    times = {}
    with np.errstate(all="ignore"):
        for index in indices:
            # A twin is a time whatever it holds, so that its faults are named.
            twin = index == main or _are_twins(names[main], names[index])
            with nullcontext() if twin else suppress(InputError):
                time = _filled(table.decode([index])[0]) * unit_factor(columns[index].unit, "s")
                if twin or _runs_forward(time):
                    times[index] = time
    if all(_agree(times[main], time) for time in times.values()):
        # A stamp in whole seconds stands still from row to row, and a finer time does not.
        rising = [index for index, time in times.items() if (time[1:] > time[:-1]).all()]
        return table if main in rising or not rising else replace(table, time_index=rising[0])
    owners = [_clock_of(names, [*times], index) for index in range(len(names))]
    if None in owners and not any(_are_twins(names[main], names[i]) for i in times if i != main):
        others = ", ".join(f'"{names[index]}"' for index in times if index != main)
        warning = f'the time is taken from "{names[main]}", which differs from {others}.'
        return replace(table, warnings=(*table.warnings, warning))

    def reader(index: int, clock: int) -> Callable[[object], FloatArray]:
        def read(_: object) -> FloatArray:
            values, rows = table.decode([index])[0], times[clock].size
            if not np.isnan(values[rows:]).all():
                raise InputError(
                    f'{path.name}, data row {rows + 1}: "{names[index]}" goes on below the end of '
                    f'its time, "{names[clock]}". Fill in the time.'
                )
            return values[:rows]

        return read

    clocks = {
        index: Clock(index, time.size, columns[index].unit, reader(index, index), name=names[index])
        for index, time in times.items()
    }
    signals = [
        Signal(c.name, c.unit, None if own is None else clocks[own], reader(i, own or 0))
        for i, (c, own) in enumerate(zip(columns, owners, strict=True))
        if i not in times
    ]
    return Container(path, signals, nullcontext, _NEEDS, tuple(table.warnings)).table()


def _are_twins(one: str, other: str) -> bool:
    """Tell whether two headings differ only in their numbers, as "Time" and "Time.1" do."""
    return _words(one, r"[^\W\d_]+") == _words(other, r"[^\W\d_]+")


def _filled(time: FloatArray) -> FloatArray:
    """Return a time without the empty rows below it, which a longer channel leaves."""
    return time[: time.size - int(np.argmax(~np.isnan(time[::-1])))] if time.size else time


def _runs_forward(time: FloatArray) -> bool:
    """Tell a clock from a measured duration or a coarse counter of hours."""
    faults = np.sum(~(time[1:] > time[:-1]))
    return time.size > 1 and bool(
        faults <= 1 + time.size // 50 and time[0] < time[-1] == time.max()
    )


def _agree(one: FloatArray, other: FloatArray) -> bool:
    """Tell whether two clocks, in s, differ by no more than their start and a little drift."""
    if one.size != other.size or not one.size:
        return False
    with np.errstate(all="ignore"):
        apart = np.abs((one - one[0]) - (other - other[0]))
        return not (apart > _SAME * (one[-1] - one[0])).any()


def _clock_of(names: Sequence[str], clocks: Sequence[int], channel: int) -> int | None:
    """Return the clock that bears a channel's name, or else the one that heads its group.

    >>> _clock_of(["t1", "a", "t2", "b", "c"], [0, 2], 4), _clock_of(["t1", "t2", "a"], [0, 1], 2)
    (2, None)
    """
    if channel in clocks:
        return channel
    own = _words(names[channel])
    if len(named := [i for i in clocks if own <= _words(names[i])]) == 1:
        return named[0]
    if any(i + 1 in clocks for i in clocks):
        shared = [i for i in clocks if own & _words(names[i])]
        return shared[0] if len(shared) == 1 else None
    if max(clocks) == len(names) - 1 and 0 not in clocks:  # each stands after its channels
        return min(i for i in clocks if i > channel)
    return max((i for i in clocks if i < channel), default=min(clocks))


def _words(name: str, word: str = r"[^\W\d_]+|\d+") -> set[str]:
    return {*re.findall(word, name.casefold())}
