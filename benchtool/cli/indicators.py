"""`benchtool indicators`, and the options that `validate` shares with it."""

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

Indicators = Annotated[
    list[str] | None,
    typer.Option(
        metavar="SOURCE", help="A logger's table, a folder of them, or a logged signal. Repeatable."
    ),
]
Snapshots = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="PATH", help="Vibration snapshots: a folder of them, or one table. Repeatable."
    ),
]
Thresholds = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="Predict when this indicator reaches this value, in its unit. Repeatable.",
    ),
]
TimeZone = Annotated[
    str | None,
    typer.Option(
        metavar="ZONE", help='The time zone of the logger\'s clock, as "Europe/London" or "UTC".'
    ),
]
LoggerStart = Annotated[
    str | None,
    typer.Option(metavar="DATE", help='When a logger with no dates began: "2024-01-31 13:50".'),
]
ClockAhead = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="How far the logger's clock is ahead of the rig's PC. May be negative."
    ),
]


def command(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table: a .parquet file.")],
    run: Annotated[
        Path | None, typer.Argument(metavar="[RUN]", help="The folder that `run` wrote, if any.")
    ] = None,
    indicator: Indicators = None,
    snapshots: Snapshots = None,
    threshold: Thresholds = None,
    time_zone: TimeZone = None,
    logger_start: LoggerStart = None,
    clock_ahead: ClockAhead = None,
    failed_at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='With no run: when it failed, as "31.5 h" or "end".'),
    ] = None,
    trend_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the trends' predictions as CSV.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a table of damage, condition indicators and true remaining life."""
    from benchtool.jobs.indicators import export_indicators
    from benchtool.views.runs.indicator_report import indicator_rows

    with progress_bar() as progress:
        result = export_indicators(
            run,
            out,
            indicators=indicator or (),
            snapshots=snapshots or (),
            thresholds=threshold or (),
            time_zone=time_zone,
            logger_start=logger_start,
            clock_ahead=clock_ahead,
            failed_at=failed_at,
            trend_out=trend_out,
            progress=progress,
        )
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
        return
    print_table(*indicator_rows(result.indicators))
    print_replaced(result.replaced)
    print(f"Wrote {result.rows} rows to {result.path}.")
    if result.failed_s is None:
        print("The specimen is not known to have failed, so its true remaining life is null.")
    if result.trend_path:
        print(f"The trends' predictions are in {result.trend_path}.")
