"""Condition indicators against the applied damage."""

from collections.abc import Sequence

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.output import one_line
from benchbase.units import format_duration
from benchtool.programme.specimen import bearable_damage, component_index
from benchtool.runlog.reader import RunLog
from benchtool.validation.indicators.alignment import Indicator
from benchtool.validation.indicators.condition import Condition, IndicatorSummary
from benchtool.validation.log_count import LogCount
from benchtool.validation.outcome import Outcome
from benchtool.views.charts import COLOURS, GREY, Chart, axis, chart, line, points
from benchtool.views.figures import time_unit
from benchtool.views.page import Page

_MOST_POINTS = 2000


def indicator_rows(summaries: Sequence[IndicatorSummary]) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows of the table of indicators."""
    headings = ["Indicator", "Readings", "First", "Last"]
    if any(each.threshold is not None for each in summaries):
        headings += ["Threshold", "Reached at", "Trend reaches it at"]
    return headings, [_row(each)[: len(headings)] for each in summaries]


def _row(each: IndicatorSummary) -> list[str]:
    def value(number: float) -> str:
        return one_line(f"{number:.4g} {each.unit}").strip()

    row = [one_line(each.name), str(each.readings), value(each.first), value(each.last)]
    if each.threshold is None:
        return [*row, "", "", ""]
    due = "no trend"
    if each.predicted_s is not None and each.remaining_s is not None:
        due = (
            format_duration(each.predicted_s + each.remaining_s) if each.remaining_s else "overdue"
        )
    reached = "not reached" if each.reached_s is None else format_duration(each.reached_s)
    return [*row, value(each.threshold), reached, due]


def add_indicators(
    page: Page, log: RunLog, counted: LogCount, outcome: Outcome | None, condition: Condition
) -> None:
    """Add each indicator over the Miner sum of the outcome's component, and over rig time."""
    if not condition.indicators:
        return
    page.heading("Condition indicators")
    sources = "; ".join(dict.fromkeys(each.source for each in condition.indicators))
    note = "Each trend is fitted anew as readings come in, and the table has the latest fit."
    page.text(f"Read from {sources}. The times are rig time. {note * bool(condition.trends)}")
    page.table(*indicator_rows(condition.summaries))
    unit, seconds = time_unit(counted.history_time[-1])
    for each, summary in zip(condition.indicators, condition.summaries, strict=True):
        end = [outcome.end_s] if outcome and outcome.failed else []
        time = np.append(each.time_s, end)
        over = {f"rig time [{unit}]": time / seconds}
        if outcome is not None:
            index = component_index(log.plan, outcome.component, log.folder)
            part = log.plan.components[index]
            ratio = np.interp(
                -time, -counted.history_time[::-1], counted.applied_history[::-1, index]
            )
            title = f"{'Miner sum' if outcome.absolute else 'damage ratio'} of {outcome.component}"
            over = {title: ratio * part.reference_damage / bearable_damage(part), **over}
        fitted = outcome.fitted_s if outcome else 0.0
        page.figures(*(_chart(each, summary.threshold, fitted, *pair) for pair in over.items()))


def _chart(
    indicator: Indicator, threshold: float | None, fitted_s: float, title: str, x: FloatArray
) -> Chart:
    """`x` has a place for each reading, and then one for the failure if there was one."""
    values = indicator.values
    x, failure = x[: values.size], x[values.size :]
    earlier = (indicator.time_s <= fitted_s) & (fitted_s > 0)
    kinds = (
        ("Earlier part", earlier, GREY, "circle"),
        ("Running", ~earlier & indicator.running, COLOURS[0], "circle"),
        ("Ramp, hold or pause", ~earlier & ~indicator.running, COLOURS[4], "circle-open"),
    )
    traces = []
    for name, chosen, colour, symbol in kinds:
        if (rows := _extremes(values, np.flatnonzero(chosen))).size:
            traces.append(points(name, x[rows], values[rows], colour, size=5, symbol=symbol))
    span = [*values, *([] if threshold is None else [threshold])]
    if threshold is not None:
        across = [0, max([x.max(), *failure])]
        traces.append(line("Threshold", across, [threshold] * 2, COLOURS[1], dash="dash"))
    for place in failure:
        traces.append(line("Failure", [place] * 2, [min(span), max(span)], COLOURS[6], dash="dot"))
    return chart(indicator.name, traces, axis(title, rangemode="tozero"), indicator.unit or "value")


def _extremes(values: FloatArray, rows: np.typing.NDArray[np.intp]) -> np.typing.NDArray[np.intp]:
    """Return few enough of the rows to draw, with every peak and dip among them."""
    if rows.size <= _MOST_POINTS:
        return rows
    groups = np.array_split(rows, _MOST_POINTS // 2)
    return np.unique([g[pick(values[g])] for g in groups for pick in (np.argmin, np.argmax)])
