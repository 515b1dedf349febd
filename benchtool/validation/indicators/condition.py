"""A specimen's condition: its indicators from all sources, and what their trends foresee."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchbase.errors import InputError, suggestion
from benchbase.units import convert, split_quantity
from benchbase.workers import Progress
from benchtool.runlog.logbook import replacements
from benchtool.runlog.reader import RunLog
from benchtool.validation.indicators.alignment import Alignment, Indicator, joined, on_their_own
from benchtool.validation.indicators.readings import Reader, Readings
from benchtool.validation.indicators.registers import extra_signals, logged_signals, read_registers
from benchtool.validation.indicators.trend import predict_by_trend, rises_to
from benchtool.validation.prognosis.predictions import Predictions
from benchtool.validation.specimen_end import observed_end


@dataclass(frozen=True)
class Sources:
    """Where indicators come from, beside the rig's extra registers, and which have a threshold."""

    indicators: Sequence[str | Path] = ()
    snapshots: Sequence[str | Path] = ()
    thresholds: Sequence[str] = ()
    time_zone: str | None = None
    logger_start: str | None = None
    clock_ahead: str | float | None = None

    def __post_init__(self) -> None:
        for name in "indicators", "snapshots", "thresholds":  # one alone is no list of letters
            if isinstance(given := getattr(self, name), str | Path):
                object.__setattr__(self, name, (given,))


@dataclass(frozen=True)
class IndicatorSummary:
    """An indicator in a few figures. Its values are in `unit`, and its times are rig time."""

    name: str
    unit: str
    source: str
    readings: int
    first: float
    last: float
    threshold: float | None = None
    reached_s: float | None = None  # the first reading at or past the threshold
    predicted_s: float | None = None  # when the trend last foresaw a failure
    remaining_s: float | None = None  # and how soon


@dataclass(frozen=True)
class Condition:
    """The indicators, each with its summary, and the predictions of those with a threshold."""

    indicators: tuple[Indicator, ...]
    summaries: tuple[IndicatorSummary, ...]
    trends: tuple[Predictions, ...]
    warnings: tuple[str, ...]


def find_condition(
    log: RunLog | None,
    sources: Sources,
    failed_s: float | None = None,
    progress: Progress | None = None,
) -> Condition:
    """Read the indicators, set them against the run if there is one, and fit their trends.

    No trend takes in a reading after the failure, or one from before the last change of a part.
    A run knows its own failure, so `failed_s` is for indicators without one.
    """
    reader = Reader.of(sources.time_zone, sources.logger_start, sources.clock_ahead)
    found = joined(_read(log, sources, reader, progress or (lambda *_: None)))
    if log is not None:
        indicators = list(map(Alignment(log, reader.warnings).place, found))
    else:
        indicators = on_their_own(found, reader.warnings) if found else []
    limits = _thresholds(sources.thresholds, {each.name: each.unit for each in indicators})
    changes = sorted({entry.rig_time_s for entry, _ in replacements(log)}) if log else []
    failed_s = failure_time(log) if log and limits else failed_s
    end_s = math.inf if failed_s is None else failed_s
    summaries, trends = [], []
    for each in indicators:
        ends = map(float, each.values[[0, -1]])
        plain = IndicatorSummary(each.name, each.unit, each.source, each.values.size, *ends)
        if each.name in limits:
            edges = [-math.inf, *(change for change in changes if change < end_s), end_s]
            trend, plain = _trend(each, plain, limits[each.name], edges)
            if trend.time_s.size:
                trends.append(trend)
            else:
                reader.warnings.append(
                    f'"{each.name}" shows no trend towards its threshold, so it predicts nothing.'
                )
        summaries.append(plain)
    warnings = tuple(dict.fromkeys(reader.warnings))
    return Condition(tuple(indicators), tuple(summaries), tuple(trends), warnings)


def failure_time(log: RunLog) -> float | None:
    """Return the rig time at which the run's specimen has failed, if it has."""
    end = observed_end(log)
    return None if end.failure is None else end.tick / log.plan.programme.rate


def _read(
    log: RunLog | None, sources: Sources, reader: Reader, progress: Progress
) -> Iterator[Readings]:
    signals = logged_signals(log) if log else []
    named = [str(given) for given in sources.indicators if str(given) in signals]
    if log and (names := list(dict.fromkeys([*extra_signals(log), *named]))):
        yield from read_registers(log, names, partial(progress, "reading the indicators"))
    files = [Path(given) for given in sources.indicators if str(given) not in signals]
    if not files and not sources.snapshots:
        return
    # Most runs have no such files, and their readers are slow to import.
    from benchtool.validation.indicators.logger import read_logger
    from benchtool.validation.indicators.snapshots import read_snapshots

    for path in files:
        if signals and not path.exists():
            raise InputError(
                f'--indicator: "{path}" is no file, no folder and no signal in the log. '
                f"{suggestion(str(path), signals)}"
            )
        yield from read_logger(path, reader)
    for path in map(Path, sources.snapshots):
        yield from read_snapshots(path, reader, partial(progress, f"reading {path.name}"))


def _trend(
    indicator: Indicator, summary: IndicatorSummary, threshold: float, edges: Sequence[float]
) -> tuple[Predictions, IndicatorSummary]:
    # A rig at rest neither shakes nor heats. But oil may be sampled at the stops alone.
    used = indicator.running if indicator.running.any() else ~indicator.running
    time, values, parts = indicator.time_s[used], indicator.values[used], []
    reached = None
    for start, stop in pairwise(edges):
        own = (time > start) & (time <= stop) & (np.diff(time, append=np.inf) > 0)
        parts.append(predict_by_trend("", time[own], values[own], threshold))
        sign = 1 if own.any() and rises_to(values[own], threshold) else -1
        reached = next(iter(time[own & (sign * values >= sign * threshold)].tolist()), None)
    rows = np.hstack([np.array([p.time_s, p.remaining_s, p.low_s, p.high_s]) for p in parts])
    figures = {"threshold": threshold, "reached_s": reached}
    if (last := parts[-1]).time_s.size and math.isfinite(last.remaining_s[-1]):
        figures |= {
            "predicted_s": last.time_s[-1].item(),
            "remaining_s": last.remaining_s[-1].item(),
        }
    summary = IndicatorSummary(**{**vars(summary), **figures})
    return Predictions(f"Trend of {indicator.name}", *rows), summary


def _thresholds(specs: Sequence[str], units: dict[str, str]) -> dict[str, float]:
    limits: dict[str, float] = {}
    for spec in specs:
        name, _, value = (part.strip() for part in spec.rpartition("="))
        try:
            if not name:
                raise InputError('give an indicator and a value, like "gearbox.vibration=2 g"')
            if name not in units:
                hint = suggestion(name, units) if units else "Give --indicator or --snapshots."
                raise InputError(f'there is no indicator "{name}". {hint}')
            if name in limits:
                raise InputError("this indicator is given twice")
            limits[name] = _in_unit(value, units[name])
        except InputError as error:
            raise InputError(f'--threshold "{spec}": {error}') from error
    return limits


def _in_unit(text: str, unit: str) -> float:
    """Return a threshold in its indicator's unit, where g is no gram.

    >>> _in_unit("2 g", "m/s2"), _in_unit("4.5", "")
    (19.6133, 4.5)
    """
    if not unit:
        with suppress(ValueError):
            if math.isfinite(number := float(text)):
                return number
        raise InputError("the indicator has no unit, so give a plain number")
    number, given = split_quantity(text)
    with suppress(InputError):
        return convert(number, *("gravity" if each == "g" else each for each in (given, unit)))
    try:
        return convert(number, given, unit)
    except InputError as error:
        raise InputError(f"give it in {unit}, as the indicator is") from error
