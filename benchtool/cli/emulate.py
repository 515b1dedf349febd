"""`benchtool emulate`."""

from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.replay import print_track
from benchtool.cli.terminal import JsonFlag


def command(
    rig: Annotated[str, typer.Option(help="A rig profile, or a bundled rig's name.")],
    flow: Annotated[str, typer.Option(help='The mean flow, as "1 m/s".')],
    duration: Annotated[str, typer.Option("--for", help='The time under load, as "10 min".')],
    out: Annotated[Path, typer.Option(help="The folder for the plan.")],
    turbine: Annotated[
        str, typer.Option(help="A rotor curve or a turbine: a file, or a bundled name.")
    ] = "rojo-zazueta-0.5m",
    turbulence: Annotated[str, typer.Option(help="The turbulence intensity.")] = "10 %",
    control: Annotated[
        str, typer.Option(help="fixed-speed, or best-tsr for a speed that follows the flow.")
    ] = "fixed-speed",
    tsr: Annotated[
        float | None,
        typer.Option(
            help="The tip-speed ratio that sets the fixed speed. If absent, the best one."
        ),
    ] = None,
    inertia: Annotated[
        str | None,
        typer.Option(
            help='The inertia of the rotor for best-tsr, as "0.2 kg*m^2". If absent, that of '
            "the turbine."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="The seed of the random turbulence.")] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Make a plan that emulates a turbine in a turbulent flow."""
    from benchtool.jobs.emulate import plan_emulation

    result = plan_emulation(
        rig, out, turbine=turbine, control=control, tsr=tsr, seed=seed,
        flow=flow, duration=duration, intensity=turbulence, inertia=inertia,
    )  # fmt: skip
    print_track(result, as_json)
