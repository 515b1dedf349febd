"""Running each load's blocks side by side, so that both swing at one frequency."""

from dataclasses import dataclass

import numba
import numpy as np

from benchbase.arrays import BoolArray, FloatArray, IntArray
from benchtool.planning.blocks import Blocks


@dataclass(frozen=True)
class Track:
    """One load's blocks in playing order, in counts."""

    start: IntArray
    turn: IntArray
    half_period: IntArray
    cycles: FloatArray

    @classmethod
    def rising(cls, blocks: Blocks, cycles: FloatArray, column: int) -> "Track":
        """Return a channel's blocks by rising valley: then the steps between them add no cycles."""
        rows = np.flatnonzero(blocks.on[:, column] & (cycles > 0))
        if not rows.size:  # the other load's cycles are too few to give this one a whole hold
            return cls.at_rest(1)
        rows = rows[np.lexsort((blocks.turn[rows, column], blocks.start[rows, column]))]
        start, turn = blocks.start[rows, column], blocks.turn[rows, column]
        return cls(start, turn, blocks.half_period[rows], cycles[rows])

    @classmethod
    def at_rest(cls, cycles: int) -> "Track":
        rest = np.zeros(1, dtype=np.int64)
        return cls(rest, rest, rest + 1, np.full(1, float(cycles)))

    def levels(self, rows: IntArray) -> tuple[IntArray, IntArray]:
        """Return where these blocks start and turn. Past its end, a track holds its last level."""
        last = self.start[-1]
        return np.append(self.start, last)[rows], np.append(self.turn, last)[rows]


@dataclass(frozen=True)
class Partners:
    """For each torque block: the force blocks that it asks for, and whether they swing opposed."""

    wanted: IntArray  # a row for each torque block, with all the force blocks, the dearest first
    opposed: BoolArray
    priority: IntArray  # the torque blocks, in the order in which they choose


def pair(tracks: list[Track], partners: Partners | None = None) -> tuple[Blocks, FloatArray]:
    """Return the blocks in which torque and force run together, and their cycles.

    Two cycles share the period of the slower, and a hold fills as much time as it was given.
    Without `partners`, both loads rise together.
    """
    torque = tracks[0]
    force = tracks[1] if len(tracks) > 1 else Track.at_rest(0)
    size = torque.cycles.size
    if partners is None:
        in_order = np.tile(np.arange(force.cycles.size), (size, 1))
        partners = Partners(in_order, np.zeros(size, np.bool_), np.arange(size))
    rows, cycles = _merge(
        torque.start == torque.turn, torque.half_period, torque.cycles,
        force.start == force.turn, force.half_period, force.cycles,
        partners.wanted, partners.priority,
    )  # fmt: skip
    order = np.lexsort((rows[1], rows[0]))
    (one, other, half_period), cycles = rows[:, order], cycles[order]
    opposed = np.append(partners.opposed, False)[one]
    valley, peak = force.levels(other)
    start, turn = torque.levels(one)
    levels = [start, np.where(opposed, peak, valley)], [turn, np.where(opposed, valley, peak)]
    start, turn = (np.column_stack(columns[: len(tracks)]) for columns in levels)
    return Blocks(start, turn, half_period, np.ones(start.shape, dtype=np.bool_)), cycles


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _merge(
    hold_a: BoolArray,
    half_a: IntArray,
    cycles_a: FloatArray,
    hold_b: BoolArray,
    half_b: IntArray,
    cycles_b: FloatArray,
    wanted: IntArray,
    priority: IntArray,
) -> tuple[IntArray, FloatArray]:
    """Return rows of (block of a, block of b, half period), and the cycles of each.

    The index past a track's last block stands for a hold after that track has run out.
    """
    end_a, end_b = hold_a.size, hold_b.size
    rows, cycles, n = np.empty((3, end_a + end_b), np.int64), np.empty(end_a + end_b), 0
    left_b = cycles_b.copy()
    for a in np.append(priority, end_a):
        left_a = cycles_a[a] if a < end_a else np.inf
        while left_a > 0:
            b = _first_left(left_b, wanted[min(a, end_a - 1)])
            if a == end_a and b == end_b:
                break
            swing_a, swing_b = a < end_a and not hold_a[a], b < end_b and not hold_b[b]
            half = max(half_a[a] if swing_a else 1, half_b[b] if swing_b else 1)
            # How many of its own cycles each track uses up in one shared cycle.
            use_a = 1.0 if swing_a or a == end_a else half / half_a[a]
            use_b = 1.0 if swing_b or b == end_b else half / half_b[b]
            room_a = max(1.0, np.rint(left_a / use_a))
            room_b = max(1.0, np.rint(left_b[b] / use_b)) if b < end_b else np.inf
            rows[0, n], rows[1, n], rows[2, n], cycles[n] = a, b, half, min(room_a, room_b)
            left_a = 0.0 if room_a <= room_b else left_a - cycles[n] * use_a
            if b < end_b:
                left_b[b] = 0.0 if room_b <= room_a else left_b[b] - cycles[n] * use_b
            n += 1
    return rows[:, :n], cycles[:n]


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _first_left(left: FloatArray, wanted: IntArray) -> int:
    for block in wanted:
        if left[block] > 0:
            return int(block)
    return left.size
