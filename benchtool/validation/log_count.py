"""The damage that a run has applied, counted from its logged feedback in one pass."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from benchbase.arrays import FloatArray, IntArray
from benchbase.quantities import Channel
from benchtool.fatigue.counting import DamageSum
from benchtool.fatigue.matrix import Matrix
from benchtool.programme.specimen import bearable_damage, sides_of_part
from benchtool.runlog.applied import applied_columns, applied_loads
from benchtool.runlog.format import NO_POSITION
from benchtool.runlog.logbook import replacements
from benchtool.runlog.reader import BATCH_TICKS, RunLog
from benchtool.validation.specimen_end import ObservedEnd, observed_end

_HISTORY_POINTS = 200
_ENVELOPE_POINTS = 1500


@dataclass(frozen=True)
class RemovedPart:
    """The life of a part that the logbook records as replaced. The times are rig time."""

    name: str  # of its component
    number: int  # 1 for the component's first part
    failed: bool
    fitted_s: float
    end_s: float
    end_ratio: float  # its damage then, over the whole reference damage
    miner_sum: float
    field_time_s: float
    entry: int  # in the logbook


@dataclass(frozen=True)
class LogCount:
    """What one pass through a log gives. Its size does not depend on the log's length.

    A component's damage is that of the part which was fitted at the time.
    """

    applied: list[Matrix]
    end: ObservedEnd
    at_failure: list[float] | None  # the applied damage ratios
    history_time: FloatArray
    history_position: IntArray  # the programme's ticks that were played or cut by then
    applied_history: FloatArray  # damage ratio by time and component
    planned_history: FloatArray
    envelope_time: FloatArray
    envelopes: dict[Channel, tuple[FloatArray, FloatArray]]  # the feedback's minima and maxima
    power: tuple[FloatArray, FloatArray]  # those of torque times speed
    fitted: list[int]  # the tick at which each component's present part went in
    removed: tuple[RemovedPart, ...]
    removed_applied: FloatArray  # by component, the damage ratios that went out with them
    removed_planned: FloatArray


def count_log(
    log: RunLog,
    progress: Callable[[float], None] | None = None,
    end: ObservedEnd | None = None,
    at: Sequence[int] = (),
) -> LogCount:
    """Stream the feedback and the nominal setpoints through the plan's damage counter.

    `end` is the specimen's, if not the one that the run has now. The history also has a point at
    each of the ticks `at`.
    """
    plan, ticks = log.plan, log.standing.ticks
    channels, rate = plan.programme.channels, plan.programme.rate
    applied = plan.damage_counter()
    components = [part.component for part in plan.components]
    nominal = DamageSum(components, rate)
    width = max(1, math.ceil(ticks / _ENVELOPE_POINTS))
    bins = math.ceil(ticks / width)
    envelopes = {name: (np.full(bins, np.inf), np.full(bins, -np.inf)) for name in channels}
    power = np.full(bins, np.inf), np.full(bins, -np.inf)
    marks, history = [0], [[applied.totals(), nominal.totals()]]
    names = [*applied_columns(channels), *(f"nominal.{channel}" for channel in channels)]
    end = end or observed_end(log)
    end = replace(end, tick=min(end.tick, ticks))
    swaps = replacements(log)
    splits = [end.tick, *(tick for entry, part in swaps for tick in (entry.tick, part.end_tick))]
    position, positions = 0, {0: 0}
    fitted, lost = [0] * len(components), np.zeros((2, len(components)))

    def fit_new_parts() -> None:
        for entry, part in swaps:
            if entry.tick == marks[-1]:
                fresh = sides_of_part(components, part.component)
                lost[:, fresh] += np.array(history[-1])[:, fresh]
                for counter in applied, nominal:
                    counter.restart(fresh)
                for index in fresh:
                    fitted[index] = entry.tick
                marks.append(entry.tick)
                history.append([applied.totals(), nominal.totals()])

    for first, values, due in _batches(log, names, [*splits, *at]):
        applied.feed(applied_loads(values, channels))
        nominal.feed({channel: values[f"nominal.{channel}"] for channel in channels})
        for channel, envelope in envelopes.items():
            _widen(envelope, width, first, values[f"feedback.{channel}"])
        _widen(power, width, first, values["feedback.torque"] * values["feedback.speed"])
        stop = first + values[names[0]].size
        if due:
            position = max(position, _last_position(log, marks[-1], stop) + 1)
            marks.append(stop)
            positions[stop] = position
            history.append([applied.totals(), nominal.totals()])
            fit_new_parts()
        if progress is not None:
            progress(stop / ticks)
    ratios = np.array(history) / plan.reference_damages
    return LogCount(
        applied.matrices(),
        end,
        None if end.failure is None else ratios[bisect_right(marks, end.tick) - 1, 0].tolist(),
        np.array(marks) / rate,
        np.array([positions[mark] for mark in marks]),
        ratios[:, 0],
        ratios[:, 1],
        np.arange(bins) * width / rate,
        envelopes,
        power,
        fitted,
        tuple(_removed_parts(log, marks, ratios[:, 0])),
        *(lost / plan.reference_damages),
    )


def _last_position(log: RunLog, first: int, stop: int) -> int:
    """Return the programme's last tick among these of the log, searching from their end.

    It is stored apart from the loads, and unpacking all of that would triple the count's time.
    """
    ticks, found = math.ceil(log.plan.programme.rate), NO_POSITION
    while found == NO_POSITION and stop > first:
        start = max(first, stop - ticks)
        batches = log.read(["tick.position"], first=start, stop=stop)
        found = max(int(values["tick.position"].max()) for _, values in batches)
        stop, ticks = start, 8 * ticks
    return found


def _removed_parts(log: RunLog, marks: list[int], ratios: FloatArray) -> Iterator[RemovedPart]:
    plan, rate = log.plan, log.plan.programme.rate
    fittings = [[0] for _ in plan.components]
    for entry, part in replacements(log):
        for index in sides_of_part([p.component for p in plan.components], part.component):
            planned, earlier = plan.components[index], fittings[index]
            name, ratio = planned.component.name, float(ratios[marks.index(part.end_tick), index])
            yield RemovedPart(
                name,
                len(earlier),
                part.failed and name == part.component,
                earlier[-1] / rate,
                part.end_tick / rate,
                ratio,
                ratio * planned.reference_damage / bearable_damage(planned),
                ratio * plan.life,
                entry.number,
            )
            earlier.append(entry.tick)


def _batches(
    log: RunLog, names: list[str], splits: Sequence[int]
) -> Iterator[tuple[int, dict[str, FloatArray], bool]]:
    """Yield the log's batches, and whether a point of the history follows each.

    One point is at each of `splits`, and those before it as dense as in a run that ends there.
    """
    for start, stop in pairwise(sorted({0, *splits, log.standing.ticks})):
        stride, marked = max(1, math.ceil(stop / _HISTORY_POINTS)), start
        batches = log.read(names, min(stride, BATCH_TICKS), start, stop)
        # A run in virtual time commits seldom, which would leave a short one with few points.
        for first, values in _cut(batches, max(stride, math.ceil(log.plan.programme.rate))):
            reached = first + values[names[0]].size
            if due := reached - marked >= stride or reached == stop:
                marked = reached
            yield first, values, due


def _cut(
    batches: Iterator[tuple[int, dict[str, FloatArray]]], ticks: int
) -> Iterator[tuple[int, dict[str, FloatArray]]]:
    """Yield the batches, each in as many parts as have so many ticks."""
    for first, values in batches:
        size = next(iter(values.values())).size
        parts = max(1, size // ticks)
        for start, stop in pairwise(size * part // parts for part in range(parts + 1)):
            yield first + start, {name: column[start:stop] for name, column in values.items()}


def _widen(
    envelope: tuple[FloatArray, FloatArray], width: int, first: int, values: FloatArray
) -> None:
    bins = np.arange(first // width, (first + values.size - 1) // width + 1)
    starts = np.maximum(bins * width - first, 0)
    for extreme, pick in zip(envelope, (np.minimum, np.maximum), strict=True):
        extreme[bins] = pick(extreme[bins], pick.reduceat(values, starts))
