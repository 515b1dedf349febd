"""Write condition indicators beside the damage and the true remaining life."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchbase import options
from benchbase.errors import InputError
from benchbase.inputs import note_inputs, noting_inputs
from benchbase.workers import Progress
from benchtool.exports.indicators import indicator_table, write_predictions, write_table
from benchtool.jobs.replacing import replaceable
from benchtool.runlog.reader import RunLog, read_run
from benchtool.validation.indicators.condition import (
    IndicatorSummary,
    Sources,
    failure_time,
    find_condition,
)

_LAST_READING = "end"


@dataclass(frozen=True)
class IndicatorsResult:
    """The table that was written. Without a failure, it has no true remaining life."""

    path: Path
    rows: int
    columns: tuple[str, ...]
    failed_s: float | None
    indicators: tuple[IndicatorSummary, ...]
    trend_path: Path | None
    warnings: tuple[str, ...]
    replaced: tuple[Path, ...] = ()


@noting_inputs()
def export_indicators(
    run_path: str | Path | None,
    out: str | Path,
    *,
    indicators: Sequence[str | Path] = (),
    snapshots: Sequence[str | Path] = (),
    thresholds: Sequence[str] = (),
    time_zone: str | None = None,
    logger_start: str | None = None,
    clock_ahead: str | float | None = None,
    failed_at: str | float | None = None,
    trend_out: str | Path | None = None,
    progress: Progress | None = None,
) -> IndicatorsResult:
    """Write a Parquet table with a row for each moment at which an indicator was read.

    The indicators are the run's extra registers, the logger's tables or logged signals in
    `indicators`, and the statistics of the vibration `snapshots`. With no run, the times count
    from the first reading, and `failed_at` is one of them, or "end" for the last. `trend_out` is a
    CSV file for what the trends to the `thresholds` ("NAME=VALUE") have predicted.
    """
    path, trend_path = Path(out), None if trend_out is None else Path(trend_out)
    if path.suffix.lower() != ".parquet":
        raise InputError(f"{path}: the table is Parquet, so give a name that ends in .parquet")
    if trend_path and (trend_path.suffix.lower() != ".csv" or not thresholds):
        raise InputError("--trend-out: give a name that ends in .csv, and a --threshold")
    sources = Sources(indicators, snapshots, thresholds, time_zone, logger_start, clock_ahead)
    paths = [Path(given).resolve() for given in (*sources.snapshots, *sources.indicators)]
    written = (path, trend_path) if trend_path else (path,)
    note_inputs(*paths)
    replaceable(*written)  # before the work, and again once the files in folders are known
    log = None if run_path is None else read_run(run_path)
    failed_s = _failure(log, failed_at)
    condition = find_condition(log, sources, failed_s, progress)
    if not condition.indicators:
        raise InputError(
            (f"{log.folder}: the rig has logged no extra register while it ran. " if log else "")
            + "Give --indicator or --snapshots."
        )
    if failed_s == math.inf:
        failed_s = max(float(each.time_s[-1]) for each in condition.indicators)
    name = (log.folder.resolve() if log else paths[0]).name
    replaced = replaceable(*written, made_from=log.plan.provenance if log else None)
    counting = partial(progress or (lambda *_: None), "counting")
    table = indicator_table(name, condition.indicators, log, failed_s, counting)
    write_table(path, table)
    if trend_path:
        write_predictions(trend_path, condition.trends)
    shape = table.num_rows, tuple(table.column_names)
    return IndicatorsResult(
        path, *shape, failed_s, condition.summaries, trend_path, condition.warnings, replaced
    )


def _failure(log: RunLog | None, failed_at: str | float | None) -> float | None:
    """Return the time of the failure, which is infinite for that of the last reading."""
    if log is not None:
        if failed_at is not None:
            raise InputError("--failed-at: a run keeps its own end. State it with `validate`.")
        return failure_time(log)
    if failed_at is None or failed_at == _LAST_READING:
        return None if failed_at is None else math.inf
    seconds = options.seconds("--failed-at", failed_at, "31.5 h")
    if not 0 < seconds < math.inf:
        raise InputError(f"--failed-at: {failed_at} is not after the first reading")
    return seconds
