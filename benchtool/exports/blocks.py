"""A programme as a table of its ramps and blocks. See docs/reference/exports.md."""

import csv
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from benchbase.units import display_unit
from benchtool.exports.series import rounded
from benchtool.programme.plan import Plan
from benchtool.programme.waveform import RAMP, Waveform

_Columns = dict[str, list[object]]
_BATCH_ROWS = 4096


class BlockTable:
    """One row for each segment in playing order, or for each `distinct` block."""

    def __init__(self, plan: Plan, distinct: bool) -> None:
        self._rig, self._distinct, self._wave = plan.rig, distinct, plan.waveform()
        self._kinds = ["block" if b.role == "fatigue" else b.role for b in plan.programme.blocks]
        if distinct:
            blocks, first = np.unique(self._wave.block, return_index=True)
            self._wave = self._wave[first[blocks != RAMP]]
            self._wave.strokes[:] = [2 * block.cycles for block in plan.programme.blocks]
        self._delayed = self._wave.delay.any(axis=0)
        self.rows = len(self._wave.block)

    @property
    def headings(self) -> list[str]:
        return list(self._columns(0, 1))

    def write(self, stream: TextIO) -> Iterator[float]:
        """Write the table as CSV, and yield the share of it that is done."""
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(self.headings)
        for first in range(0, self.rows, _BATCH_ROWS):
            stop = min(first + _BATCH_ROWS, self.rows)
            writer.writerows(zip(*self._columns(first, stop).values(), strict=True))
            yield stop / self.rows

    def _columns(self, first: int, stop: int) -> _Columns:
        numbers: list[object] = list(range(first + 1, stop + 1))
        wave = self._wave[np.arange(first, stop)]
        played, names = wave.block.tolist(), [*self._kinds, "ramp"]  # RAMP is the last index
        kinds = np.where(wave.resting, "inspection", [names[block] for block in played]).tolist()
        if self._distinct:
            named: _Columns = {"kind": [*kinds]} if {*self._kinds} != {"block"} else {}
            return {"block": numbers, **named, **self._cycles(wave)}
        passes = zip((wave.pass_index + 1).tolist(), kinds, strict=True)
        return {
            "segment": numbers,
            "pass": ["" if kind in ("run-in", "overload") else number for number, kind in passes],
            "start time [s]": (self._wave.first_tick[first:stop] / wave.rate).tolist(),
            "kind": kinds,
            "block": ["" if block == RAMP else block + 1 for block in played],
            **self._cycles(wave),
        }

    def _cycles(self, wave: Waveform) -> _Columns:
        start, turn, rate = wave.start, wave.turn, wave.rate
        columns: _Columns = {}
        levels = {"mean": (start + turn) / 2, "amplitude": abs(turn - start) / 2, "start": start}
        for index, channel in enumerate(wave.channels):
            unit, size = display_unit(self._rig.unit(channel))
            for name, counts in levels.items():
                values = counts[:, index] * (wave.resolution[index] / size)
                columns[f"{channel} {name} [{unit}]"] = rounded(values).tolist()
        columns |= _phases(wave)
        columns |= {
            # In full, as a rounded frequency would drift in phase over a long block.
            "frequency [Hz]": (rate / (2 * wave.half_period)).tolist(),
            "cycles": [count / 2 if count % 2 else count // 2 for count in wave.strokes.tolist()],
            "duration [s]": (np.diff(wave.first_tick) / rate).tolist(),
        }
        for index in np.flatnonzero(self._delayed).tolist():
            columns[f"{wave.channels[index]} delay [s]"] = (wave.delay[:, index] / rate).tolist()
        return columns


def _phases(wave: Waveform) -> _Columns:
    """Return by how much each axis is behind the first one that swings."""
    swings = (wave.start != wave.turn) & (np.array(wave.channels) != "speed")
    behind = 180 * (wave.delay / wave.half_period[:, None] + (wave.turn < wave.start))
    rows, first = np.arange(len(swings)), swings.argmax(axis=1)
    behind = np.round((behind - behind[rows, first, None]) % 360, 3)
    swings[rows, first] = False
    return {
        f"{channel} phase [deg]": [
            f"{phase:g}" if shown else "" for phase, shown in zip(phases, showns, strict=True)
        ]
        for channel, phases, showns in zip(wave.channels, behind.T, swings.T, strict=True)
        if channel not in ("torque", "speed")
    }
