"""What of a logger's record was load: not its gaps, and not the rows with a code for "missing"."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from benchbase.arrays import BoolArray, FloatArray, IntArray
from benchbase.errors import InputError
from benchbase.units import format_duration
from benchtool.loads.codes import find_codes, spelt_codes
from benchtool.loads.gaps import find_gaps
from benchtool.loads.record import Column, LoadRecord, Table

_CONTEXT = 64  # rows of a block that help to judge the next


class Mender:
    """Takes some channels whole or block by block, and remembers what it has left out."""

    def __init__(self, marks_missing: bool = False) -> None:
        self._marks_missing = marks_missing
        self._time = np.empty(0)
        self._loads: dict[str, FloatArray] = defaultdict(lambda: np.empty(0))
        self._codes: dict[str, set[float]] = defaultdict(set)
        self._coded = Counter[str]()
        self._first_coded: dict[str, float] = {}
        self._gaps, self._lost, self._first_gap = 0, 0.0, 0.0
        self._doubt = ""

    def feed(
        self, time: FloatArray, loads: Mapping[str, FloatArray]
    ) -> tuple[FloatArray, BoolArray | slice]:
        """Return the loaded time of the rows that are kept, and which those are."""
        old, kept = self._time.size, self._sound(time, loads)
        time = _joined(self._time, time[kept])
        loads = {name: _joined(self._loads[name], each[kept]) for name, each in loads.items()}
        self._time = time[-_CONTEXT:]
        self._loads.update({name: each[-_CONTEXT:] for name, each in loads.items()})
        rows, lost, doubtful = find_gaps(time, lambda rows: _dwells(rows, loads.values()))
        for row in doubtful[:1] if not self._doubt else ():
            self._doubt = f"{format_duration(time[row + 1] - time[row])} after {time[row]:.12g} s"
        rows, lost = rows[rows + 1 >= old], lost[rows + 1 >= old]
        if not (rows.size or self._gaps):
            return time[old:], kept
        self._first_gap = self._first_gap if self._gaps else float(time[rows[0]])
        shift = np.zeros(time.size)
        shift[0], shift[rows + 1] = self._lost, lost
        self._gaps, self._lost = self._gaps + rows.size, float(np.cumsum(shift, out=shift)[-1])
        return np.subtract(time, shift, out=shift)[old:], kept

    def _sound(self, time: FloatArray, loads: Mapping[str, FloatArray]) -> BoolArray | slice:
        kept: BoolArray | None = None
        for name, values in loads.items():
            found = find_codes(_joined(self._loads[name], values))
            if found is not None:
                self._codes[name] |= {*np.unique(values[found[-values.size :]]).tolist()}
            rows = np.isin(values, [*self._codes[name]])
            if self._marks_missing and (marked := np.isnan(values)).any():
                self._codes[name].add(np.nan)
                rows |= marked
            if rows.any():
                self._coded[name] += int(rows.sum())
                self._first_coded.setdefault(name, float(time[rows.argmax()]))
                kept = ~rows if kept is None else kept & ~rows
        return slice(None) if kept is None else kept

    def warnings(self) -> Iterator[str]:
        """Yield what was left out, in sentences that follow the file's name."""
        for name, count in self._coded.items():
            yield (
                f'"{name}" has {spelt_codes(self._codes[name])} in {count:,} of its rows, first at '
                f"{self._first_coded[name]:.12g} s. That is taken as a code for a missing value, "
                "and those rows are left out."
            )
        if self._gaps:
            lost = format_duration(self._lost)
            gaps = f"{self._gaps:,} gaps of {lost} in all, the first"
            yield (
                f"the time has {gaps if self._gaps > 1 else f'a gap of {lost}'} after "
                f"{self._first_gap:.12g} s. A gap is no loaded time, so the rows on both sides are "
                "joined. If the load went on, fill in the rows."
            )
        if self._doubt:
            yield (
                f"the time has a step of {self._doubt}, which counts as loaded time, as do any "
                "others like it. If the logger was off, split the file there."
            )


def mended(record: LoadRecord, names: Iterable[str]) -> LoadRecord:
    """Return a record on the time axis of these channels, without its gaps and their codes.

    A name that the file lacks is passed over, to be refused where it is used.
    """
    names = list(names)
    record = record.select(names)
    record.prefetch(names)
    logged, loads = record.time, {}
    for name in names:
        with suppress(InputError):
            loads[name] = record.unchecked_values(name)
    mender = Mender(record.marks_missing)
    time, kept = mender.feed(logged, loads)
    if not (warnings := tuple(mender.warnings())):
        return record
    if time.size < 2:
        raise InputError(f"{record.path.name}: {warnings[0]} Fewer than two rows remain.")
    return with_rows(record, time, kept, warnings)


def with_rows(
    record: LoadRecord, time: FloatArray, rows: BoolArray | slice, warnings: Sequence[str] = ()
) -> LoadRecord:
    """Return some rows of a record, at these times in s. An error names the file's own row."""
    clock, keys = len(record.keys), record.keys

    def decode(indices: Sequence[int]) -> list[FloatArray]:
        record.prefetch(keys[i] for i in indices if i != clock)
        return [time if i == clock else record.finite_values(keys[i], rows) for i in indices]

    columns, said = [*record.channels, Column("(time)", "s")], (*record.warnings, *warnings)
    table = Table(
        columns, decode, clock, record.left_out, warnings=said, elsewhere=record.elsewhere
    )
    return LoadRecord(record.path, table)


def _joined(before: FloatArray, values: FloatArray) -> FloatArray:
    return np.concatenate([before, values]) if before.size else values


def _dwells(rows: IntArray, loads: Iterable[FloatArray]) -> BoolArray:
    """Tell the steps that are dwells, written by their two ends. A logger repeats a steady load."""
    steady, before, after = np.ones(rows.size, np.bool_), rows < 0, rows < 0
    for values in loads:
        steady &= values[rows] == values[rows + 1]
        before |= (rows == 0) | (values[rows - 1] != values[rows])
        after |= (rows + 2 == values.size) | (values.take(rows + 2, mode="clip") != values[rows])
    return steady & before & after
