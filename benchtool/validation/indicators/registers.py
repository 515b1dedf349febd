"""Indicators that the rig has logged itself, as means over short windows of rig time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchtool.runlog.reader import RunLog
from benchtool.runlog.wallclock import programme_running
from benchtool.validation.indicators.readings import Readings, Scale, Times
from rigdrivers.registers import drive_of, quantity_of

_FEEDBACK = "feedback."
_MOST_WINDOWS = 4096
_LONGEST_MEAN = 60.0  # seconds; to unpack months of every signal would take several recounts


def logged_signals(log: RunLog) -> list[str]:
    """Return the name of each signal that any session has logged from the rig."""
    names = (name for session in log.columns.values() for name in session)
    return [n.removeprefix(_FEEDBACK) for n in dict.fromkeys(names) if n.startswith(_FEEDBACK)]


def extra_signals(log: RunLog) -> list[str]:
    """Return those that are no load, no speed and none of a drive's usual values."""
    rig, idle = log.rig, log.rig.unused_axes
    return [
        name
        for name in logged_signals(log)
        if quantity_of(name) not in (*rig.channels, *idle, "status", "diagnostic")
        and drive_of(name) not in idle.values()
        and not (rig.is_own(name) and rig.unit_by_name(name) is not None)
        and not getattr(rig.registers.feedback.get(name), "parameter", None)
    ]


def read_registers(
    log: RunLog, names: Sequence[str], progress: Callable[[float], None]
) -> Iterator[Readings]:
    """Yield each signal's means while the programme ran, each at the end of its window."""
    rate, ticks = log.plan.programme.rate, log.standing.ticks
    second = max(1, round(rate))
    width = second << max(0, math.ceil(math.log2(max(ticks, 1) / second / _MOST_WINDOWS)))
    longest = min(width, max(1, round(_LONGEST_MEAN * rate)))
    found: dict[tuple[str, str], list[tuple[float, float]]] = {}
    stops = [*(session.first_tick for session in log.sessions[1:]), ticks]
    for session, stop in zip(log.sessions, stops, strict=False):
        logged = log.columns.get(session.number, {})
        columns = [_FEEDBACK + name for name in names if _FEEDBACK + name in logged]
        alone = replace(log, columns={session.number: logged})
        ends = np.arange(-(-(session.first_tick + longest) // width) * width, stop + 1, width)
        ends = ends[_ran_throughout(log, ends, longest)] if columns else ends[:0]
        # Windows that touch are read in one go.
        for group in (
            np.split(ends, np.flatnonzero(np.diff(ends) > longest) + 1) if ends.size else ()
        ):
            first, last = int(group[0]) - longest, int(group[-1])
            sums = np.zeros((len(columns), group.size))
            for start, values in alone.read(columns, first=first, stop=last):
                window = (start - first + np.arange(values[columns[0]].size)) // longest
                sums += [np.bincount(window, values[name], group.size) for name in columns]
            for name, means in zip(columns, sums / longest, strict=True):
                key = name.removeprefix(_FEEDBACK), logged[name].unit
                found.setdefault(key, []).extend(zip(group / rate, means, strict=True))
            progress(last / ticks)
    for (name, unit), pairs in found.items():
        time, means = np.array(pairs).T
        yield Readings(name, unit, "the rig", Times(time, Scale.RIG), means)


def _ran_throughout(
    log: RunLog, ends: np.typing.NDArray[np.int64], length: int
) -> np.typing.NDArray[np.bool_]:
    last = ends.astype(np.float64)
    return programme_running(log, last) & programme_running(log, last - length + 1)
