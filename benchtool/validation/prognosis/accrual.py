"""How a component's damage accrues along a programme's setpoints, without visiting every tick."""

import math
from dataclasses import dataclass

import numpy as np

from benchbase.arrays import FloatArray, IntArray
from benchtool.fatigue.components import Component
from benchtool.fatigue.cycles import may_turn
from benchtool.fatigue.revolutions import count_revolutions
from benchtool.programme.recount import SPELT_OUT, Pieces, runs
from benchtool.programme.waveform import Waveform

_POINTS = 50_000  # beside the turning points, which a short programme has few of
_CYCLES = 20_000  # that are followed one by one


@dataclass(frozen=True)
class Accrual:
    """The damage after so many ticks. Past its end, the programme is taken to begin again."""

    ticks: FloatArray
    damage: FloatArray

    @classmethod
    def of(cls, wave: Waveform, component: Component) -> "Accrual":
        """Return a curve that is exact at its points, and off by under a cycle between them."""
        spelt_out = max(SPELT_OUT, _CYCLES // max(1, int((wave.strokes > 1).sum())))
        pieces = Pieces.of(wave, spelt_out)
        signals = wave.in_si(pieces.counts)
        load = component.signal(signals)
        rows = _telling_rows(pieces, load)
        edges = np.searchsorted(rows, np.append(pieces.first, load.size))
        lengths = np.diff(edges)[pieces.order]
        played = runs(edges[pieces.order], lengths)
        ticks = np.diff(rows, prepend=-1)[played].astype(np.float64)
        if component.turns:
            turns = count_revolutions(signals["speed"], 1 / wave.rate)
            each = turns * component.turn_damage(load, signals["speed"])
            damage = np.add.reduceat(each, np.append(0, rows[:-1] + 1))[played]
        else:
            from benchtool.fatigue.running_count import damage_steps  # numba is slow to import

            damage = damage_steps(component, load[rows][played])
        # Each cycle that is left out does what the last one before it did.
        entries, left_out = pieces.left_out
        ends = np.cumsum(lengths)[entries]

        def total(steps: FloatArray) -> FloatArray:
            before = np.append(0.0, np.cumsum(steps))
            lumps = left_out * (before[ends] - before[ends - lengths[entries]])
            return np.maximum.accumulate(np.append(0.0, np.cumsum(np.insert(steps, ends, lumps))))

        return cls(total(ticks), total(damage))

    def at(self, position: IntArray) -> FloatArray:
        """Return the damage of the ticks before each position."""
        return np.interp(position, self.ticks, self.damage)

    def reaching(self, damage: FloatArray) -> FloatArray:
        """Return the first position at which each damage is done, which may be past the end."""
        whole = self.damage[-1]
        if not whole:
            return np.full(damage.size, np.inf)
        again = np.maximum(np.ceil(damage / whole) - 1, 0)
        rest = np.clip(damage - again * whole, 0, whole)
        position: FloatArray = again * self.ticks[-1] + first_reached(rest, self.damage, self.ticks)
        return position


def first_reached(level: FloatArray, rising: FloatArray, time: FloatArray) -> FloatArray:
    """Return when a curve that may have plateaus first has each level.

    >>> first_reached(np.array([1.0, 2.0]), np.array([0.0, 1, 1, 3]), np.arange(4.0))
    array([1. , 2.5])
    """
    after = np.clip(np.searchsorted(rising, level), 1, rising.size - 1)
    step = rising[after] - rising[after - 1]
    share = np.divide(level - rising[after - 1], step, out=np.zeros(level.size), where=step > 0)
    found: FloatArray = time[after - 1] + np.clip(share, 0, 1) * (time[after] - time[after - 1])
    return found


def _telling_rows(pieces: Pieces, load: FloatArray) -> IntArray:
    """Return each piece's ends and turning points, and evenly spaced rows between them."""
    marks = pieces.with_ends(may_turn(load))
    marks[:: math.ceil(pieces.lengths[pieces.order].sum() / _POINTS)] = True
    return np.flatnonzero(marks)
