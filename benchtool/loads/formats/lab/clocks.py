"""From channels that each have their own time to a table with one."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from benchbase.arrays import BoolArray, FloatArray
from benchbase.errors import InputError
from benchbase.units import unit_factor
from benchtool.loads.bounds import MOST_CHANNELS, damaged
from benchtool.loads.codes import blank_codes
from benchtool.loads.formats.lab.guards import check_values
from benchtool.loads.record import Column, Table

Read = Callable[[Any], Any]  # from the open file to an array
_NAMED = 10
_GAP = 10  # usual steps, over which nothing is interpolated
_MOST_SILENT = 0.1  # of the rows, which a slower channel may leave without a value


@dataclass(frozen=True)
class Clock:
    """A time axis. Its zero is `began` seconds after the moment that `origin` stands for."""

    key: Hashable
    rows: int
    unit: str
    read: Read = field(compare=False)
    origin: str = ""
    began: float = 0.0
    name: str = field(default="Time", compare=False)


@dataclass(frozen=True)
class Signal:
    """A channel, with no clock if the file does not say which is its own."""

    name: str
    unit: str
    clock: Clock | None
    read: Read

    @property
    def column(self) -> Column:
        """Its name and unit."""
        return Column(self.name, self.unit, self.name.rpartition("/")[2])


def even_clock(rows: int, start: float, step: float, unit: str = "s") -> Clock:
    """Return a time axis of equal steps."""
    return Clock((start, step), rows, unit, lambda _: start + step * np.arange(float(rows)))


@dataclass(frozen=True)
class Container:
    """A file's channels. `needs` is a sentence on how its format gives a channel its time."""

    path: Path
    signals: Sequence[Signal]
    opened: Callable[[], AbstractContextManager[Any]]
    needs: str
    warnings: tuple[str, ...] = ()

    def table(self) -> Table:
        """Return the channels on the commonest time axis, and a way to the others."""
        if len(self.signals) > MOST_CHANNELS:
            raise damaged(self.path, f"it claims over {MOST_CHANNELS:,} channels")
        by_clock: dict[Clock, list[Signal]] = defaultdict(list)
        for signal in self.signals:
            if signal.clock:
                by_clock[signal.clock].append(signal)
        if not by_clock:
            raise InputError(
                f"{self.path.name} is no time series: no channel has a time. {self.needs}"
            )
        clock = max(by_clock, key=lambda each: (each.rows > 1, len(by_clock[each]), each.rows))
        return self._on(clock, by_clock[clock])

    def _on(self, clock: Clock, signals: Sequence[Signal]) -> Table:
        def decode(indices: Sequence[int]) -> list[FloatArray]:
            reads = [clock.read, *(signal.read for signal in signals)]
            return self._values([(reads[index], clock.rows) for index in indices])

        return self._table(Column(clock.name, clock.unit), signals, decode)

    def _table(
        self,
        time: Column,
        signals: Sequence[Signal],
        decode: Callable[[Sequence[int]], Sequence[FloatArray]],
    ) -> Table:
        kept = {id(signal) for signal in signals}
        others = [signal for signal in self.signals if id(signal) not in kept]
        notes = []
        if timed := [signal for signal in others if signal.clock]:
            notes.append(f"On another time axis, and read when asked for: {_listed(timed)}.")
        if untimed := [signal for signal in others if not signal.clock]:
            notes.append(f"Left out, as they have no time: {_listed(untimed)}. {self.needs}")
        return Table(
            [time, *(signal.column for signal in signals)],
            decode,
            left_out=" ".join(notes),
            advice=lambda column, row: "The file marks it as invalid, or holds no number there.",
            warnings=self.warnings,
            elsewhere=[signal.column for signal in timed],
            select=self._select,
        )

    def _select(self, names: Sequence[str]) -> Table:
        """Return a table with these channels, and all others on their time axes."""
        wanted = {*names}
        clocks: dict[Clock, None] = {}
        for signal in self.signals:
            if signal.clock and signal.name in wanted:
                clocks[signal.clock] = None
        signals = [signal for signal in self.signals if signal.clock in clocks]
        if len(clocks) > 1:
            return self._joined([*clocks], signals, [s for s in signals if s.name in wanted])
        return self._on(next(iter(clocks)), signals) if clocks else self.table()

    def _joined(self, clocks: list[Clock], signals: list[Signal], wanted: list[Signal]) -> Table:
        """Return channels at the times of the fastest, for as long as all were recorded."""
        if len({clock.origin for clock in clocks}) > 1:
            raise InputError(
                f"{self.path.name}: {_listed(wanted)} cannot be used together, as their times "
                "count from moments that cannot be compared. Save them on one time axis."
            )
        times = {c: self._seconds(c) + (c.began - clocks[0].began) for c in clocks}
        fastest = min(clocks, key=lambda clock: np.ptp(times[clock]) / (clock.rows - 1))
        first, last = max(t[0] for t in times.values()), min(t[-1] for t in times.values())
        inside = (times[fastest] >= first) & (times[fastest] <= last)
        if inside.sum() < 2:
            raise InputError(
                f"{self.path.name}: {_listed(wanted)} were not recorded at the same time, "
                "so they cannot be used together"
            )

        slower = [signal for signal in wanted if signal.clock != fastest]
        said: list[str] = []

        def sound(signal: Signal) -> tuple[FloatArray, FloatArray]:
            """Interpolation would smear a code into values that look like loads."""
            assert signal.clock
            (values,) = self._values([(signal.read, signal.clock.rows)])
            blanked, warnings = blank_codes(values, f'"{signal.name}"')
            said.extend(warning for warning in warnings if warning not in said)
            kept = np.isnan(blanked) == np.isnan(values)
            return times[signal.clock][kept], values[kept]

        for signal in slower:
            inside &= ~self._silence(signal, sound(signal)[0], times[fastest], inside, said)
        time = times[fastest][inside]

        def column(signal: Signal) -> FloatArray:
            if signal.clock != fastest:
                return _interpolated(time, *sound(signal), signal.unit)
            return np.compress(inside, self._values([(signal.read, fastest.rows)])[0])

        def decode(indices: Sequence[int]) -> list[FloatArray]:
            check_values(self.path, len(indices) * time.size)
            return [column(signals[index - 1]) if index else time for index in indices]

        table = self._table(Column("Time", "s"), signals, decode)
        if not said and all(np.array_equal(each, time) for each in times.values()):
            return table
        whole = max(t[-1] for t in times.values()) - min(t[0] for t in times.values())
        warning = (
            f"{_listed(slower)}: interpolated to the times of "
            f"{_listed([signal for signal in wanted if signal.clock == fastest])}, over the "
            f"{np.ptp(time):.6g} s of {whole:.6g} s in which all were recorded."
        )
        return replace(table, warnings=(*self.warnings, warning, *said))

    def _silence(
        self, signal: Signal, own: FloatArray, time: FloatArray, inside: BoolArray, said: list[str]
    ) -> BoolArray:
        """Return the rows at which a slower channel has no value, and say how many they are."""
        silent = inside & _unknown(time, own)
        text = f'"{signal.name}" has no value at the times of {silent.sum():,} faster rows'
        if (share := silent.sum() / inside.sum()) > _MOST_SILENT:
            raise InputError(
                f"{self.path.name}: {text}, the first at {time[silent.argmax()]:.12g} s. That is "
                f"{100 * share:.0f} % of the rows. Fill in its values, or split the file."
            )
        said.extend([f"{text}, which are left out."] * bool(share))
        return silent

    def _seconds(self, clock: Clock) -> FloatArray:
        names = _listed([signal for signal in self.signals if signal.clock == clock])
        try:
            factor = unit_factor(clock.unit, "s")
        except InputError as error:
            raise InputError(f"{self.path.name}, the time of {names}: {error}") from error
        with np.errstate(all="ignore"):
            time = self._values([(clock.read, clock.rows)])[0] * factor
            if time.size < 2 or not (np.isfinite(time).all() and (np.diff(time) > 0).all()):
                raise InputError(
                    f"{self.path.name}: the time of {names} must be finite, and rise over two rows "
                    "or more"
                )
        return time

    def _values(self, reads: Sequence[tuple[Read, int]]) -> list[FloatArray]:
        check_values(self.path, sum(rows for _, rows in reads))
        with self.opened() as file:
            return [np.array(read(file), np.float64).reshape(rows) for read, rows in reads]


def _interpolated(time: FloatArray, own: FloatArray, values: FloatArray, unit: str) -> FloatArray:
    """Return values at other times, with NaN where their own time has a gap."""
    with suppress(InputError):  # an azimuth goes from 359 to 1 degrees through 0
        turn, known = 2 * np.pi / unit_factor(unit, "rad"), np.isfinite(values)
        values[known] = np.unwrap(values[known], period=turn)
    if own.size < 2:
        return np.full(time.size, np.nan)
    result, sense = np.interp(time, own, values), np.sign(np.diff(values))
    # A peak between two rows would be cut off, and its damage with it.
    peaks = 1 + np.flatnonzero(sense[1:] != sense[:-1])
    peaks = peaks[(own[peaks] >= time[0]) & (own[peaks] <= time[-1])]
    result[np.searchsorted((time[1:] + time[:-1]) / 2, own[peaks])] = values[peaks]
    return np.where(_unknown(time, own), np.nan, result)


def _unknown(time: FloatArray, own: FloatArray) -> BoolArray:
    """Tell the times that lie in a gap of a channel's own time, or beyond its ends."""
    if own.size < 2:
        return np.ones(time.size, np.bool_)
    unknown: BoolArray = (time < own[0]) | (time > own[-1])
    steps = np.diff(own)
    for gap in np.flatnonzero(steps > _GAP * np.median(steps)):
        start, stop = np.searchsorted(time, own[gap], "right"), np.searchsorted(time, own[gap + 1])
        unknown[start:stop] = True
    return unknown


def _listed(signals: Sequence[Signal]) -> str:
    more = f" and {len(signals) - _NAMED} more" if len(signals) > _NAMED else ""
    return ", ".join(f'"{signal.name}"' for signal in signals[:_NAMED]) + more
