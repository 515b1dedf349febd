"""`benchtool sweep`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.terminal import (
    JsonFlag,
    print_json,
    print_replaced,
    print_table,
    progress_bar,
    warn,
)


def command(
    study: Annotated[Path, typer.Argument(help="The study file.")],
    out: Annotated[Path, typer.Option(help="The folder for sweep.html.")],
    durations: Annotated[
        str,
        typer.Option(
            help='The durations to try, as "90 d, 182 d". If absent, some around the study\'s.'
        ),
    ] = "",
    as_json: JsonFlag = False,
) -> None:
    """Set the test duration against kept share, peak load and overtest."""
    from benchtool.jobs.sweep import sweep_study
    from benchtool.views.plans.decisions_report import sweep_table

    with progress_bar() as progress:
        given = durations.split(",") if durations else []
        result = sweep_study(study, out, durations=given, progress=progress)
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
    else:
        print_table(*sweep_table(result.durations_s, result.outcomes))
        print_replaced(result.replaced)
        print(f"Report: {result.report}")
    if not any(result.outcomes):
        raise typer.Exit(3)
