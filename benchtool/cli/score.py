"""`benchtool score`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from benchbase.errors import InputError
from benchtool.cli.terminal import JsonFlag, print_json, print_replaced, print_table, warn
from benchtool.cli.validate import percent


def command(
    tables: Annotated[
        list[Path],
        typer.Argument(metavar="PREDICTIONS...", help='Tables headed "time [h],remaining [h]".'),
    ],
    failed_at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TIME",
            help='The time of the failure: "31.5 h", or "NAME=31.5 h" for each specimen.',
        ),
    ] = None,
    alpha: Annotated[
        str, typer.Option(metavar="PERCENT", help="How far a prediction may be off.")
    ] = "20 %",
    out: Annotated[Path | None, typer.Option(help="A folder for score.html.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Score any model's predictions of the remaining life against the failure."""
    from benchtool.jobs.score import score_predictions

    result = score_predictions(
        tables, failed_at=_failures(failed_at or []), alpha=percent("--alpha", alpha), out=out
    )
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
        return
    from benchtool.views.runs.score_report import means_table, metrics_table

    for specimen in dict.fromkeys(each.specimen for each in result.models):
        own = [each for each in result.models if each.specimen == specimen]
        print_table(*metrics_table(own, result.alpha))
    if len(result.means) < len(result.models):
        print_table(*means_table(result.means, result.alpha))
    if result.report:
        print_replaced(result.replaced)
        print(f"Report: {result.report}")


def _failures(given: list[str]) -> str | dict[str, str] | None:
    parts = (text.rpartition("=") for text in given)
    times = {name.strip(): time for name, _, time in parts}
    if len(times) < len(given) or ("" in times and len(times) > 1):
        raise InputError('--failed-at: give one time, or one "NAME=TIME" for each specimen.')
    return times.get("", times or None)
