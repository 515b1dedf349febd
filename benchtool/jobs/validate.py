"""Recount a run's feedback, and judge it against the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from benchbase.errors import InputError
from benchbase.inputs import noting_inputs
from benchbase.workers import Progress
from benchtool.jobs.replacing import replaceable
from benchtool.runlog.reader import read_run
from benchtool.validation.indicators.condition import IndicatorSummary, Sources, find_condition
from benchtool.validation.log_count import count_log
from benchtool.validation.outcome import Outcome, find_outcome, of_part
from benchtool.validation.prognosis.miner import MINER
from benchtool.validation.prognosis.scoring import ALPHA, check_alpha
from benchtool.validation.prognosis.table import of_specimen, read_predictions
from benchtool.validation.specimen_end import state_end
from benchtool.validation.verdict import Validation, judge
from benchtool.views.runs.validation_report import write_validation_report

REPORT_FILE = "report.html"


@dataclass(frozen=True)
class ValidationResult(Validation):
    """The verdict on a run, its prognosis, and its report, unless that could not be written."""

    prognosis: Outcome | None  # None without components
    report: Path | None
    indicators: tuple[IndicatorSummary, ...] = ()


@noting_inputs()
def validate_run(
    run_path: str | Path,
    *,
    tolerance: float | None = None,
    failed_at: str | float | None = None,
    failed: str | None = None,
    survived: bool = False,
    alpha: float = ALPHA,
    predictions: str | Path | Sequence[str | Path] = (),
    specimen: str | None = None,
    indicators: Sequence[str | Path] = (),
    snapshots: Sequence[str | Path] = (),
    thresholds: Sequence[str] = (),
    time_zone: str | None = None,
    logger_start: str | None = None,
    clock_ahead: str | float | None = None,
    progress: Progress | None = None,
) -> ValidationResult:
    """Count the damage that a run has applied so far, and write report.html into its folder.

    `tolerance` is the share by which a component may miss its target damage, or its band;
    it is the plan's unless given.
    `failed_at` (a rig time such as "31.5 h", or seconds), `failed` (a component) and `survived`
    state the specimen's end, which is then kept in the run's folder. `alpha` is the share by
    which a prediction of the remaining life may be off. `predictions` are tables of other models'
    predictions, to be scored beside Miner's rule, and `specimen` is this run's name in them.
    The condition `indicators` and the options after them are those of `export_indicators`.

    A negative verdict raises nothing: look at `passed` and `conclusive`.
    """
    check_tolerance(tolerance)
    check_alpha(alpha)
    log = read_run(run_path)
    tabled, doubts = read_predictions(predictions)
    tabled = of_specimen(tabled, specimen)
    if tabled and not log.plan.components:
        raise InputError(f"{log.folder}: its plan has no components. Use `benchtool score`.")
    if survived or failed_at is not None or failed is not None:
        state_end(log, failed_at, failed, survived)
    sources = Sources(indicators, snapshots, thresholds, time_zone, logger_start, clock_ahead)
    condition = find_condition(log, sources, progress=progress)
    doubts += condition.warnings
    counted = count_log(log, None if progress is None else partial(progress, "counting"))
    validation = judge(log, counted, log.plan.tolerance if tolerance is None else tolerance)
    others = list(condition.trends)
    for each in tabled:
        said, left_out = of_part(each, log, counted, [MINER, *(other.model for other in others)])
        others.append(said)
        doubts += left_out
    validation = replace(validation, warnings=(*validation.warnings, *doubts))
    prognosis = find_outcome(log, counted, alpha, others) if log.plan.components else None
    # A finished campaign has left a report of its own, beside the profile that it found.
    own = log.plan.purpose == "characterisation" and (log.folder / "rig.yaml").exists()
    report = log.folder / ("validation.html" if own else REPORT_FILE)
    result = ValidationResult(
        **vars(validation), prognosis=prognosis, report=report, indicators=condition.summaries
    )
    try:
        replaceable(report)
        write_validation_report(log, counted, validation, prognosis, condition, report)
    except InputError as error:  # a run in a read-only archive still gets its verdict
        return replace(result, warnings=(*result.warnings, str(error)), report=None)
    return result


def check_tolerance(tolerance: float | None) -> None:
    """Refuse a tolerance that is no share."""
    if tolerance is not None and not 0 <= tolerance < 1:
        raise InputError(f"--tolerance: {tolerance * 100:g} % is not from 0 up to below 100 %")
