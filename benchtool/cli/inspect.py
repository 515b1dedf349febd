"""`benchtool inspect`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.terminal import JsonFlag, print_json, print_table, warn


def command(
    file: Annotated[Path, typer.Argument(help="A load file, such as .outb, .csv or .xlsx.")],
    as_json: JsonFlag = False,
) -> None:
    """List a load file's channels, in its own units."""
    from benchtool.jobs.inspect import inspect_file

    summary = inspect_file(file)
    warn(summary.warnings)
    if as_json:
        print_json(asdict(summary))
        return
    print(
        f"{summary.rows:,} rows, {summary.dt:.6g} s apart: "
        f"{summary.duration_s:.6g} s, starting at {summary.start_s:.6g} s"
    )
    print_table(
        ["Channel", "Unit", "Mean", "Min", "Max"],
        (
            [c.key, c.unit, *("" if v is None else f"{v:.6g}" for v in (c.mean, c.min, c.max))]
            for c in summary.channels
        ),
    )
