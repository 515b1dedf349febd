"""The damage of a programme's setpoints, ramps included, without visiting every tick.

A waveform is made of few distinct pieces: its ramps, and each block's first cycle, steady cycle
and end. Each piece is sampled once, tick by tick, and weighted by how often it is played. The
result is that of `DamageCounter` on all the setpoints.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from benchbase.arrays import BoolArray, FloatArray, IntArray
from benchbase.quantities import Channel
from benchtool.fatigue.components import Component
from benchtool.fatigue.counting import cycle_matrix, total_damage, turn_matrix
from benchtool.fatigue.cycles import Cycles, count_cycles, may_turn
from benchtool.fatigue.derived import Load, Signals
from benchtool.fatigue.durations import count_reversals
from benchtool.fatigue.matrix import Grid, Matrix
from benchtool.fatigue.revolutions import count_revolutions
from benchtool.programme.waveform import Waveform

SPELT_OUT = 2  # steady cycles of a visit; any more lie between equal ones, and close at once


def runs(first: IntArray, lengths: IntArray) -> IntArray:
    """Return, end to end, the indices from each first one on."""
    before = np.cumsum(lengths) - lengths
    indices: IntArray = np.arange(lengths.sum()) + np.repeat(first - before, lengths)
    return indices


@dataclass(frozen=True)
class Pieces:
    """The distinct stretches of a waveform, with their counts end to end."""

    counts: FloatArray
    lengths: IntArray
    order: IntArray  # the pieces as they are played, without the steady cycles that close at once
    closing: FloatArray  # for each piece, how many of those there are
    left_out: tuple[IntArray, IntArray]  # the entries of `order` that they follow, and how many

    @classmethod
    def of(cls, wave: Waveform, spelt_out: int = SPELT_OUT) -> "Pieces":
        cycles, odd = np.divmod(wave.strokes, 2)
        table = np.column_stack([wave.start, wave.turn, wave.half_period, wave.block, odd])
        rows = np.ascontiguousarray(table).view(f"V{table.shape[1] * table.itemsize}").ravel()
        _, first, kind = np.unique(rows, return_index=True, return_inverse=True)
        # Each kind of segment with its cycles cut to two has all three: first, steady and end.
        repeats = np.zeros_like(first)
        np.maximum.at(repeats, kind, np.minimum(cycles, 2))
        short = replace(wave[first], strokes=2 * repeats + odd[first])
        period, whole = 2 * short.half_period, np.diff(short.first_tick)
        lengths = np.column_stack(
            [period * (repeats > 0), period * (repeats > 1), whole - period * repeats]
        )
        counts = short.counts(np.repeat(np.arange(first.size), whole), runs(0 * whole, whole))

        steady = np.maximum(cycles - 1, 0)
        times = np.column_stack([cycles > 0, np.minimum(steady, spelt_out), np.ones_like(kind)])
        order = np.repeat((3 * kind[:, None] + np.arange(3)).ravel(), times.ravel())
        more = np.maximum(steady - spelt_out, 0)
        closing = np.bincount(3 * kind + 1, more, lengths.size + 1)
        last = wave.counts(np.array([kind.size - 1]), np.diff(wave.first_tick[-2:]))
        return cls(
            np.vstack([counts, last]),
            np.append(lengths, 1),
            np.append(order, lengths.size),
            closing.astype(np.float64),
            (np.cumsum(times.sum(axis=1))[more > 0] - 2, more[more > 0]),
        )

    @cached_property
    def first(self) -> IntArray:
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def repeats(self) -> FloatArray:
        """How often each row is played. The last tick lasts no time."""
        played = np.bincount(self.order[:-1], minlength=self.lengths.size) + self.closing
        return np.repeat(played, self.lengths)

    def with_ends(self, marks: BoolArray) -> BoolArray:
        """Mark each piece's first and last row too."""
        used = self.lengths > 0
        marks[self.first[used]] = marks[(self.first + self.lengths - 1)[used]] = True
        return marks

    def turning_points(self, load: FloatArray) -> tuple[FloatArray, FloatArray, IntArray]:
        """Return those of a load that is given for each row: as they are played, and in the steady
        cycles that close at once, with how many each of those has."""
        marks = self.with_ends(may_turn(load))
        edges = np.r_[0, np.cumsum(marks)][np.r_[self.first, load.size]]
        points, first, lengths = load[marks], edges[:-1], np.diff(edges)
        steady = np.flatnonzero(self.closing)
        played = points[runs(first[self.order], lengths[self.order])]
        return played, points[runs(first[steady], lengths[steady])], lengths[steady]

    def cycles(self, load: FloatArray) -> Cycles:
        """Return the rainflow cycles of a load that is given for each row."""
        played, periods, lengths = self.turning_points(load)
        inner, period = period_cycles(periods, lengths)
        count = inner.count * self.closing[self.closing > 0][period]
        return Cycles.join([count_cycles(played), Cycles(inner.amplitude, inner.mean, count)])


def period_cycles(load: FloatArray, lengths: IntArray) -> tuple[Cycles, IntArray]:
    """Return the cycles of periods that stand end to end, each as if it repeated for ever.

    The second result says which period each cycle is of.
    """
    first = np.cumsum(lengths) - lengths
    low, high = np.minimum.reduceat(load, first), np.maximum.reduceat(load, first)
    after = np.roll(load, -1)
    after[first + lengths - 1] = load[first]
    travel = np.add.reduceat(np.abs(after - load), first)
    single = travel <= 2 * (high - low) * (1 + 1e-12)
    plain = np.flatnonzero(single & (high > low))
    parts = [Cycles((high - low)[plain] / 2, (high + low)[plain] / 2, np.ones(plain.size))]
    periods = [plain]
    for index in np.flatnonzero(~single):
        parts.append(count_cycles(load[first[index] : first[index] + lengths[index]], "repeat"))
        periods.append(np.full(parts[-1].count.size, index))
    return Cycles.join(parts), np.concatenate(periods)


@dataclass(frozen=True)
class Recount:
    """What a waveform's setpoints add up to."""

    waveform: Waveform
    _cycles: dict[Load, Cycles] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def _pieces(self) -> Pieces:
        return Pieces.of(self.waveform)

    @cached_property
    def signals(self) -> Signals:
        """Every setpoint that occurs, in no order of time."""
        return self.waveform.in_si(self._pieces.counts)

    @cached_property
    def _turns(self) -> FloatArray:
        step = 1 / self.waveform.rate
        return self._pieces.repeats * count_revolutions(self.signals["speed"], step)

    def cycles(self, load: Load) -> Cycles:
        """Return the rainflow cycles of a load."""
        if load not in self._cycles:
            self._cycles[load] = self._pieces.cycles(load.of(self.signals))
        return self._cycles[load]

    def matrix(self, component: Component, grid: Grid) -> Matrix:
        """Return a component's cycles or revolutions, and their damage."""
        if component.turns:
            load = component.signal(self.signals)
            return turn_matrix(component, grid, load, self._turns, self.signals["speed"])
        return cycle_matrix(component, grid, self.cycles(component.seen))

    def damage(self, component: Component, gains: dict[Channel, float] | None = None) -> float:
        """Return a component's damage. With `gains`, those channels are so many times larger."""
        gains = gains or {}
        signals = {c: self.signals[c] * gains.get(c, 1.0) for c in component.seen.channels}
        if component.turns:
            speed = self.signals["speed"] * gains.get("speed", 1.0)
            each = component.turn_damage(component.signal(signals), speed)
            return float((self._turns * each).sum()) * gains.get("speed", 1.0)
        if gains:
            return total_damage(component, self._pieces.cycles(component.signal(signals)))
        return total_damage(component, self.cycles(component.seen))

    def reversals(self, channel: Channel) -> int:
        """Return how often a channel changes its sign."""
        pieces = self._pieces
        played, periods, lengths = pieces.turning_points(self.signals[channel])
        each = (np.tile(period, 2) for period in np.split(periods, np.cumsum(lengths))[:-1])
        # Of two periods, the second has the changes of a whole one.
        steady = [count_reversals(both) - count_reversals(both[: both.size // 2]) for both in each]
        repeated = float(pieces.closing[pieces.closing > 0] @ steady)
        return count_reversals(played) + round(repeated)

    def integral(self, values: FloatArray) -> float:
        """Return the integral over time of a function of `signals`."""
        return float((self.seconds * values).sum())

    @cached_property
    def seconds(self) -> FloatArray:
        """For how long each of `signals` is played in all."""
        return self._pieces.repeats / self.waveform.rate

    def extremes(self, channel: Channel) -> tuple[float, float]:
        """Return a channel's lowest and highest setpoint."""
        return float(self.signals[channel].min()), float(self.signals[channel].max())

    @cached_property
    def power(self) -> FloatArray:
        """The magnitude of torque times speed, for each of `signals`."""
        return np.abs(self.signals["torque"] * self.signals["speed"])
