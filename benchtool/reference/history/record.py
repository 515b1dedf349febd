"""The table of `reference.record`: the flow at even steps of time, perhaps with gaps."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray, IntArray
from benchbase.errors import InputError
from benchbase.units import DAY, format_duration
from benchtool.loads.codes import FLOW_CODES, blank_codes
from benchtool.reference.history.columns import read_rows

_JITTER, _GAP = 0.1, 1.5  # in steps
_SHORTEST, _LONGEST, _LATEST = 0.99, 31 * DAY, 1e12  # seconds
_FASTEST = 90.0  # m/s


@dataclass(frozen=True, eq=False)
class FlowRecord:
    """The rows that have a flow. Each stands for one `step`, in seconds."""

    name: str
    step: float
    lines: IntArray
    flow: FloatArray
    cases: tuple[str, ...]  # the names in the column `case`, if there is one
    case_index: IntArray
    warnings: tuple[str, ...]


def read_record(path: Path) -> FlowRecord:
    """Read a record. Gaps are left out, with a warning."""
    rows = read_rows(path)
    line, (flow, coded) = rows.lines, blank_codes(rows.flow, f'{path.name}: "flow"', FLOW_CODES)
    if line.size < 2:
        raise InputError(f"{path.name} needs two rows at least, as they give its step. Add more.")
    for row in np.flatnonzero(np.abs(flow) > _FASTEST)[:1]:
        raise InputError(
            f"{path.name}, line {line[row]}: {flow[row]:g} m/s is no flow. Check the unit. "
            "If it marks a missing value, leave the cell empty."
        )
    step, missing = _steps(path.name, line, rows.time)
    known = np.isfinite(flow)
    if not known.any():
        raise InputError(f'{path.name}: the column "flow" is empty. Fill it.')
    warnings = _gaps(path.name, line, missing + ~known, step, int(known.sum()))
    warnings = (*coded, *warnings)
    index = rows.case_index[known] if rows.cases else rows.case_index
    return FlowRecord(path.name, step, line[known], flow[known], rows.cases, index, warnings)


def _steps(name: str, lines: IntArray, time: FloatArray) -> tuple[float, FloatArray]:
    """Return the step, and how many steps are missing before each row."""
    for row in np.flatnonzero(np.abs(time) > _LATEST)[:1]:
        raise InputError(f"{name}, line {lines[row]}: the time is out of range. Check its unit.")
    steps = np.diff(time)
    for row in np.flatnonzero(steps <= 0)[:1]:
        raise InputError(
            f"{name}, line {lines[row + 1]}: the time is not later than in the row before. Sort "
            "the rows and remove doubles. If the clocks went back, give the time in UTC."
        )
    usual = float(np.quantile(steps, 0.5, method="lower"))
    if not _SHORTEST <= usual <= _LONGEST:
        raise InputError(
            f"{name}: its rows are {format_duration(usual)} apart, and a step must be from 1 s to "
            "31 d. Check the unit of the time, or give means over a load file's length."
        )
    gaps = steps > _GAP * usual
    for row in np.flatnonzero(~gaps & (np.abs(steps - usual) > _JITTER * usual))[:1]:
        raise InputError(
            f"{name}, line {lines[row + 1]}: this row comes {format_duration(steps[row])} after "
            f"the one before, and most {format_duration(usual)}. Give the flow at even steps."
        )
    step = float(steps[~gaps].mean())
    return step, np.append(0.0, np.where(gaps, np.rint(steps / step) - 1, 0.0))


def _gaps(
    name: str, lines: IntArray, missing: FloatArray, step: float, known: int
) -> tuple[str, ...]:
    if not (lost := float(missing.sum())):
        return ()
    return (
        f"{name} has no flow for {format_duration(lost * step)}, which is "
        f"{100 * lost / (lost + known):.3g} % of its time, first at line "
        f"{lines[np.argmax(missing > 0)]}. The rows on both sides of a gap are joined, and the "
        "rest stands for the whole life.",
    )
