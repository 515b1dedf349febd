"""`benchtool init`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.terminal import JsonFlag, print_json, warn


def command(
    files: Annotated[
        list[Path], typer.Argument(help="Load files, patterns, folders, or a table of cases.")
    ],
    out: Annotated[Path, typer.Option(help="The new study file.")] = Path("study.yaml"),
    rig: Annotated[
        str | None, typer.Option(help="A bundled rig or a rig file; multi-axis if absent.")
    ] = None,
    mean_flow: Annotated[
        str | None,
        typer.Option(help='The site\'s mean flow, as "8.5 m/s". It gives the hours at each flow.'),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Start a study from load files."""
    from benchtool.jobs.init import init_study

    result = init_study(files, out, rig=rig, mean_flow=mean_flow)
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
        return
    for channel, name in result.channels.items():
        print(f'The {channel} is "{name}".')
    print(f"Load files: {result.files}. Cases: {result.cases}.", *result.notes, sep="\n")
    if result.flows:
        print(f"The flows are {', '.join(f'{flow:g}' for flow in sorted({*result.flows}))} m/s.")
    print(f"Wrote {result.study}. Before you plan, fill in:", *result.to_edit, sep="\n  ")
