"""Which tick of a run was played at which time of day, and whether its programme was running."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from benchbase.arrays import FloatArray
from benchtool.runlog.day import opened
from benchtool.runlog.format import day_file
from benchtool.runlog.reader import RunLog
from benchtool.runlog.states import State

_MOST_COMMITS = 20_000  # that are looked up; between two, the ticks are taken as even
_NOTABLE_STEP = 2.0  # seconds
_STATES = frozenset(State)
_NEXT_COMMIT = """
    SELECT first_tick + ticks, time, leg FROM samples WHERE first_tick >= ?
    ORDER BY first_tick LIMIT 1
"""


@dataclass(frozen=True)
class WallClock:
    """Moments at which both the rig time and the wall time are known. Neither ever falls.

    A session in virtual time has no wall time of its own. It is given that of a real one which
    began at the same moment, or else when the session before would have ended.
    """

    rig_s: FloatArray
    wall_s: FloatArray  # since 1970, UTC
    set_back: bool  # whether the computer's clock was set back during the run

    @classmethod
    def of(cls, log: RunLog) -> Self:
        rate, real = log.plan.programme.rate, {s.number for s in log.sessions if not s.virtual_time}
        known: dict[int, list[tuple[int, float]]] = {s.number: [] for s in log.sessions}
        events = ((e.tick, e.time, e.leg) for e in log.events if e.kind in _STATES)
        for tick, time, session in (*events, *(_commits(log) if real else ())):
            if tick <= log.standing.ticks and session in known:
                known[session].append((tick, time))
        points: list[tuple[float, float]] = []
        stops = [*(session.first_tick for session in log.sessions[1:]), log.standing.ticks]
        for session, stop in zip(log.sessions, stops, strict=False):
            first = session.first_tick
            if session.virtual_time:
                begin = max(session.time, points[-1][1]) if points else session.time
                points += [(first, begin), (stop, begin + (stop - first) / rate)]
            else:
                # The last commit of a killed session is known from the next one's note of the gap.
                last = [(g.tick, g.time) for g in log.gaps if first < g.tick == stop]
                last += [(stop, log.standing.time)] * (session is log.sessions[-1])
                points += sorted([(first, session.time), *known[session.number], *last])
        ticks, wall = np.array(points or [(0, 0.0)], dtype=np.float64).T
        rising = np.maximum.accumulate(wall)
        return cls(ticks / rate, rising, bool((rising - wall).max() > _NOTABLE_STEP))

    def rig_time(self, wall: FloatArray) -> FloatArray:
        """Return the rig time, which stands still between sessions, and is NaN outside the run."""
        return np.interp(wall, self.wall_s, self.rig_s, left=np.nan, right=np.nan)

    def wall_time(self, rig: FloatArray) -> FloatArray:
        """Return the wall time at which each rig time was first reached."""
        return np.interp(-rig, -self.rig_s[::-1], self.wall_s[::-1])


def _commits(log: RunLog) -> Iterator[tuple[int, float, int]]:
    """Yield commits from all over the log: the tick reached, the time and the session."""
    stride, tick = log.standing.ticks // _MOST_COMMITS, 0
    for day in range(1, log.days + 1):
        with opened(day_file(log.folder, day)) as database:
            while tick < log.standing.ticks and (
                row := database.execute(_NEXT_COMMIT, (tick,)).fetchone()
            ):
                yield row
                tick = row[0] + stride


def programme_running(log: RunLog, ticks: FloatArray) -> NDArray[np.bool_]:
    """Tell whether the programme was running as each tick was reached: no ramp, hold or stop."""
    states = [event for event in log.events if event.kind in _STATES]
    running = np.array([False, *(event.kind == State.RUNNING for event in states)])
    # A killed session has logged no stop.
    between = np.isin(ticks, [session.first_tick for session in log.sessions])
    return np.asarray(running[np.searchsorted([event.tick for event in states], ticks)] & ~between)
