"""`benchtool emulate`."""

from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.replay import print_track
from benchtool.cli.terminal import JsonFlag


def command(
    rig: Annotated[str, typer.Option(help="A rig's profile or name.")],
    flow: Annotated[str, typer.Option(help='The mean flow, as "1 m/s".')],
    duration: Annotated[str, typer.Option("--for", help='The time under load, as "10 min".')],
    out: Annotated[Path, typer.Option(help="The folder for the plan.")],
    turbine: Annotated[str, typer.Option(help="A curve or a turbine.")] = "rojo-zazueta-0.5m",
    turbulence: Annotated[str, typer.Option(help="The turbulence intensity.")] = "10 %",
    control: Annotated[str, typer.Option(help="fixed-speed or best-tsr.")] = "fixed-speed",
    tsr: Annotated[float | None, typer.Option(help="Sets the fixed speed; else the best.")] = None,
    inertia: Annotated[str | None, typer.Option(help="The rotor's, for best-tsr.")] = None,
    seed: Annotated[int, typer.Option(help="Chooses the turbulence.")] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Make a plan that emulates a turbine in a turbulent flow."""
    from benchtool.jobs.emulate import plan_emulation

    result = plan_emulation(
        rig, out, turbine=turbine, control=control, tsr=tsr, seed=seed,
        flow=flow, duration=duration, intensity=turbulence, inertia=inertia,
    )  # fmt: skip
    print_track(result, as_json)
