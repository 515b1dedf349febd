"""`benchtool characterise`."""

from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.driving import (
    Connect,
    Fast,
    For,
    OverruleFailure,
    Yes,
    confirmation,
    print_run,
    run_display,
    warn_if_possible,
)
from benchtool.cli.terminal import JsonFlag, print_json, print_replaced, print_table


def command(
    rig: Annotated[str, typer.Argument(metavar="RIG", help="A bundled rig's name, or a profile.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for log and results.")],
    turbine: Annotated[
        str, typer.Option(metavar="CURVE", help="A bundled rotor curve's name, or a file.")
    ] = "rojo-zazueta-0.5m",
    point: Annotated[str, typer.Option(metavar="TIME", help="The length of a point.")] = "90 s",
    loaded: Annotated[
        str, typer.Option(metavar="TIME", help="The time under load, at the end of each point.")
    ] = "60 s",
    rate: Annotated[str, typer.Option(metavar="FREQUENCY", help="Ticks a second.")] = "33.33 Hz",
    before_specimen: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="The share of the friction before the specimen, 0 to 1. "
            "If left out, the profile's.",
        ),
    ] = None,
    connect: Connect = None,
    yes: Yes = False,
    fast: Fast = False,
    duration: For = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue the campaign.")] = False,
    as_json: JsonFlag = False,
    overrule_failure: OverruleFailure = False,
) -> None:
    """Measure a rig's steady points, losses, torque loop and shaft, and write its profile."""
    from benchtool.jobs.characterise import characterise_rig
    from benchtool.views.rigs.characterisation_report import model_table, point_table

    with ExitStack() as stack:
        result = characterise_rig(
            rig, out, turbine=turbine, point=point, loaded=loaded, rate=rate,
            before_specimen=before_specimen, connect=connect, confirm=confirmation(yes), fast=fast,
            duration=duration, resume=resume, overrule_failure=overrule_failure,
            progress=run_display(stack), warn=warn_if_possible,
        )  # fmt: skip
    if as_json:
        found = asdict(result.findings) if result.findings else {"points": []}
        files = {"report": result.report, "profile": result.profile, "replaced": result.replaced}
        print_json(asdict(result.run) | found | files)
    else:
        print_run(result.run, connect, False)
        if result.findings:
            print_table(*point_table(result.findings))
            print_table(*model_table(result.findings))
            print(result.findings.shaft_finding)
            print_replaced(result.replaced)
            print(f"The report is {result.report}, and the rig's new profile {result.profile}.")
    if result.run.stopped_early:
        raise typer.Exit(4)
