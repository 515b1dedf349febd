"""Rainflow-count one channel of a load file."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchtool.fatigue.cycles import CycleCounter, Cycles, Residue
from benchtool.loads.codes import far_value
from benchtool.loads.formats import is_text_table, read_loads
from benchtool.loads.mending import Mender, mended
from benchtool.loads.record import LoadRecord

_Block = tuple[FloatArray, FloatArray]  # times and values
_Totals = tuple[float, float, float, float]  # duration, cycles, largest amplitude, damage sum


@dataclass(frozen=True)
class CountSummary:
    """A channel's rainflow count in the file's unit, with no correction for the mean.

    `damage_sum` is the sum of count x amplitude ** exponent. One cycle a second at
    `equivalent_amplitude`, for as long as the file lasts, gives the same sum. Gaps in the time are
    no part of `duration_s`.
    """

    channel: str
    unit: str
    exponent: float
    residue: Residue
    duration_s: float
    cycles: float
    largest_amplitude: float
    damage_sum: float
    equivalent_amplitude: float
    warnings: tuple[str, ...] = ()


def count_file(
    path: str | Path, channel: str, exponent: float, *, residue: Residue = "half"
) -> CountSummary:
    """Count a channel's cycles in the file's unit, and sum their damage for a Wöhler exponent."""
    if not 0 < exponent < math.inf:
        raise InputError(f"the exponent must be a finite number above 0, not {exponent:g}")
    record = read_loads(path)
    (duration, cycles, largest, damage), warnings = _count(record, channel, exponent, residue)
    with np.errstate(over="ignore"):
        equivalent = np.float64(damage / duration) ** (1 / exponent)
    if largest and not 0 < equivalent < math.inf:
        raise InputError(
            f'{record.path.name}, channel "{channel}": amplitudes up to {largest:.6g} with the '
            f"exponent {exponent:g} leave the range of a float. Check the exponent and the unit."
        )
    return CountSummary(
        channel=channel,
        unit=record.channel(channel).unit,
        exponent=exponent,
        residue=residue,
        duration_s=duration,
        cycles=cycles,
        largest_amplitude=largest,
        damage_sum=damage,
        equivalent_amplitude=float(equivalent),
        warnings=tuple(f"{record.path.name}: {text}" for text in warnings),
    )


def _count(
    record: LoadRecord, channel: str, exponent: float, residue: Residue
) -> tuple[_Totals, tuple[str, ...]]:
    """Count a tidy text table as it is read, so that its size does not matter, and others whole."""
    if is_text_table(record.path):
        from benchtool.loads.formats.delimited import stream_channel
        from benchtool.loads.text.lines import UntidyError

        mender, warnings, far = Mender(), list[str](), list[str]()
        with suppress(UntidyError):
            blocks = stream_channel(record.path, channel, warnings)
            totals = _totals(_watched(_mended(blocks, channel, mender), far), exponent, residue)
            if totals[0] > 0:
                return totals, (*warnings, *mender.warnings(), *far)
    record, far = mended(record, [channel]), []
    totals = _totals(_watched([(record.time, record.values(channel))], far), exponent, residue)
    return totals, (*record.warnings, *far)


def _watched(blocks: Iterable[_Block], warnings: list[str]) -> Iterator[_Block]:
    """Pass the blocks on, and warn of the first value that may be an unknown code."""
    for time, values in blocks:
        if not warnings and (row := far_value(values)) is not None:
            warnings.append(
                f"the value {values[row]:.12g} at {time[row]:.12g} s lies far beyond those around "
                "it, and is counted as a load. If it marks a missing value, remove its rows."
            )
        yield time, values


def _mended(blocks: Iterable[_Block], channel: str, mender: Mender) -> Iterator[_Block]:
    for logged, values in blocks:
        time, kept = mender.feed(logged, {channel: values})
        if time.size:
            yield time, values[kept]


def _totals(blocks: Iterable[_Block], exponent: float, residue: Residue) -> _Totals:
    def summed(cycles: Cycles) -> tuple[float, float, float]:
        with np.errstate(over="ignore"):
            damage = np.sum(cycles.count * cycles.amplitude**exponent)
        return float(cycles.count.sum()), float(cycles.amplitude.max(initial=0)), float(damage)

    counter, parts, start, end = CycleCounter(), [], math.inf, -math.inf
    for time, values in blocks:
        start, end = min(start, float(time[0])), float(time[-1])
        parts.append(summed(counter.feed(values)))
    counts, amplitudes, damages = zip(*parts, summed(counter.residue(residue)), strict=True)
    return end - start, sum(counts), max(amplitudes), sum(damages)
