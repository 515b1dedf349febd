"""Damage, condition indicators and the true remaining life as one table, to train a model on."""

import csv
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from numpy.typing import ArrayLike

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.output import whole_file
from benchtool.fatigue.counting import DamageSum
from benchtool.programme.specimen import bearable_damage, sides_of_part
from benchtool.runlog.applied import applied_columns, applied_loads
from benchtool.runlog.logbook import replacements
from benchtool.runlog.reader import RunLog
from benchtool.validation.indicators.alignment import Indicator
from benchtool.validation.prognosis.predictions import Predictions

TABLE_FORMAT = 1


def indicator_table(
    specimen: str,
    indicators: Sequence[Indicator],
    log: RunLog | None,
    failed_s: float | None,
    progress: Callable[[float], None],
) -> Any:
    """Return a row for each moment at which any indicator was read. Nothing is interpolated."""
    moments = np.concatenate([[i.time_s, i.wall_s, i.running] for i in indicators], axis=1)
    moments[0], moments[1] = moments[0].round(6), np.nan_to_num(moments[1].round(3), nan=-np.inf)
    (time, wall, running), rows = np.unique(moments, axis=1, return_inverse=True)
    columns = {
        "specimen": pa.array([specimen] * time.size, pa.string()),
        "time [s]": _floats(time),
        "wall time": pa.array(
            np.where(np.isfinite(wall), wall * 1000, 0).round().astype(np.int64),
            pa.timestamp("ms", "UTC"),
            mask=~np.isfinite(wall),
        ),
    }
    if log is not None:
        sums, parts = _miner_sums(log, time, progress)
        columns |= {"running": pa.array(running > 0), "replacements": pa.array(parts)}
        for part, column in zip(log.plan.components, sums.T, strict=True):
            columns[f"Miner sum of {part.component.name}"] = _floats(column)
    lives = {"true remaining life [s]": _floats(_true_lives(time, log, failed_s))}
    ends = np.cumsum([each.values.size for each in indicators])
    for each, own in zip(indicators, np.split(rows.ravel(), ends[:-1]), strict=True):
        heading = f"{each.name} [{each.unit or '-'}]"
        if heading in columns | lives:
            raise InputError(f'{each.source}: the table has a "{heading}" of its own. Rename it.')
        values = np.full(time.size, np.nan)
        values[own] = each.values
        columns[heading] = _floats(values)
    return pa.table(columns | lives, metadata={"benchtool.format": str(TABLE_FORMAT)})


def write_table(path: Path, table: Any) -> None:
    """Write it as Parquet."""
    with whole_file(path) as partial, partial.open("wb") as stream:
        pyarrow.parquet.write_table(table, stream, compression="zstd")


def write_predictions(path: Path, models: Sequence[Predictions]) -> None:
    """Write predictions as the CSV table that `score` reads."""
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["model", "time [s]", "remaining [s]", "low [s]", "high [s]"])
        for said in models:
            for row in np.array([said.time_s, said.remaining_s, said.low_s, said.high_s]).T:
                writer.writerow([said.model, *("" if np.isnan(v) else f"{v:.12g}" for v in row)])


def _floats(values: ArrayLike) -> Any:
    return pa.array(np.ascontiguousarray(values), pa.float64(), mask=np.isnan(values))


def _true_lives(time: FloatArray, log: RunLog | None, failed_s: float | None) -> FloatArray:
    """Return the time to the next failure, unless a sound part is taken out before it."""
    lives = np.full(time.size, np.nan) if failed_s is None else failed_s - time
    rate = log.plan.programme.rate if log else 1.0
    changes = replacements(log) if log else []
    # Last to first, and of parts that are changed at one stop, a failed one has the last word.
    for entry, part in sorted(changes, key=lambda pair: (-pair[0].tick, pair[1].failed)):
        earlier = time <= entry.tick / rate
        if failed_s is None or failed_s > entry.tick / rate:
            lives[earlier] = part.end_tick / rate - time[earlier] if part.failed else np.nan
    return np.where(lives >= 0, lives, np.nan)


def _miner_sums(
    log: RunLog, time: FloatArray, progress: Callable[[float], None]
) -> tuple[FloatArray, np.typing.NDArray[np.intp]]:
    """Return the sums of the parts that were in at each time, and how many had been replaced."""
    plan, rate = log.plan, log.plan.programme.rate
    components, channels = [part.component for part in plan.components], plan.programme.channels
    ticks = np.floor(time * rate + 1e-3).astype(np.int64)
    changes = [(e.tick, sides_of_part(components, p.component)) for e, p in replacements(log)]
    marks = np.unique([0, *ticks, *(tick for tick, _ in changes)])
    counter, sums = DamageSum(components, rate), np.zeros((marks.size, len(components)))
    stop = int(ticks.max()) if components else 0
    for first, values in log.read(applied_columns(channels), stop=stop):
        loads, done = applied_loads(values, channels), first
        last = first + loads["speed"].size
        due = range(*np.searchsorted(marks, [first, last], side="right"))
        for index, tick in [*((i, int(marks[i])) for i in due), (None, last)]:
            if tick > done:
                counter.feed({c: v[done - first : tick - first] for c, v in loads.items()})
                done = tick
            if index is not None:
                sums[index] = counter.totals()
                if fresh := [side for at, sides in changes if at == tick for side in sides]:
                    counter.restart(fresh)
        progress(last / stop)
    bearable = [bearable_damage(part) for part in plan.components]
    replaced = np.searchsorted(sorted(tick for tick, _ in changes), ticks)
    return sums[np.searchsorted(marks, ticks)] / bearable, replaced
