"""`benchtool validate`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchbase.errors import InputError
from benchtool.cli.indicators import (
    ClockAhead,
    Indicators,
    LoggerStart,
    Snapshots,
    Thresholds,
    TimeZone,
)
from benchtool.cli.terminal import JsonFlag, print_json, print_table, progress_bar, warn

if TYPE_CHECKING:
    from benchtool.validation.outcome import Outcome


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder that `run` wrote.")],
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="PERCENT", help="How far a damage may be off, if not the plan's."),
    ] = None,
    failed_at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='The specimen failed at this rig time, as "31.5 h".'),
    ] = None,
    failed: Annotated[
        str | None, typer.Option(metavar="COMPONENT", help="This component has failed.")
    ] = None,
    survived: Annotated[
        bool, typer.Option("--survived", help="The specimen was found sound.")
    ] = False,
    alpha: Annotated[
        str, typer.Option(metavar="PERCENT", help="How far a predicted remaining life may be off.")
    ] = "20 %",
    predictions: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Score a model's table of remaining life. Repeatable."),
    ] = None,
    specimen: Annotated[
        str | None, typer.Option(metavar="NAME", help="This run's specimen in those tables.")
    ] = None,
    indicator: Indicators = None,
    snapshots: Snapshots = None,
    threshold: Thresholds = None,
    time_zone: TimeZone = None,
    logger_start: LoggerStart = None,
    clock_ahead: ClockAhead = None,
    as_json: JsonFlag = False,
) -> None:
    """Recount a run's feedback, and judge the applied damage against its target."""
    from benchtool.jobs.validate import validate_run
    from benchtool.views.runs.indicator_report import indicator_rows
    from benchtool.views.runs.validation_report import (
        DAMAGE_CAPTION,
        adjustment_lines,
        answer_lines,
        damage_table,
        replaced_table,
        tolerance_note,
    )

    with progress_bar() as progress:
        result = validate_run(
            run,
            tolerance=None if tolerance is None else percent("--tolerance", tolerance),
            failed_at=failed_at,
            failed=failed,
            survived=survived,
            alpha=percent("--alpha", alpha),
            predictions=predictions or (),
            specimen=specimen,
            indicators=indicator or (),
            snapshots=snapshots or (),
            thresholds=threshold or (),
            time_zone=time_zone,
            logger_start=logger_start,
            clock_ahead=clock_ahead,
            progress=progress,
        )
    warn(result.warnings)
    if as_json:
        judged = {"passed": result.passed, "conclusive": result.conclusive}
        print_json({**asdict(result), **judged, "summary": result.summary})
    else:
        print(f"Plan ID: {result.plan_id}")
        print(f"State: {result.state}, at {result.played_share * 100:.4g} % of the programme.")
        if result.components:
            print(DAMAGE_CAPTION)
            print_table(*damage_table(result))
        if result.replaced:
            print_table(*replaced_table(result))
        print(f"Extra stop-starts: {result.restarts}. Holds: {result.holds}. Gaps: {result.gaps}.")
        for line in adjustment_lines(result):
            print(line)
        if result.indicators:
            print_table(*indicator_rows(result.indicators))
        if result.prognosis is not None:
            _print_prognosis(result.prognosis)
        if result.components:
            print("", *answer_lines(result), "", sep="\n")
        if result.tolerance_chosen_afterwards:
            print(tolerance_note(result))
        print(result.summary)
        if result.report is not None:
            print(f"The report is {result.report}.")
    if not result.passed:
        raise typer.Exit(4)


def _print_prognosis(prognosis: "Outcome") -> None:
    from benchtool.views.runs.prognosis_report import life_table, prognosis_lines
    from benchtool.views.runs.score_report import metrics_table

    if prognosis.failed or prognosis.stated:
        print_table(*life_table(prognosis))
    for line in prognosis_lines(prognosis):
        print(line)
    if prognosis.failed and len(prognosis.models) > 1:
        print_table(*metrics_table(prognosis.models, prognosis.alpha))


def percent(option: str, text: str) -> float:
    """Return the share that an option gives in per cent."""
    from benchbase.units import parse_quantity

    try:
        return parse_quantity(text, "%") / 100
    except InputError as error:
        raise InputError(f'{option}: {error}. Write it like "5 %".') from error
