"""`benchtool replay`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchbase.channels import CHANNELS
from benchtool.cli.terminal import JsonFlag, print_json, warn

if TYPE_CHECKING:
    from benchtool.jobs.replay import TrackResult

_Name = Annotated[str | None, typer.Option(metavar="CHANNEL", help="Its name in the file.")]
_Scale = Annotated[float | None, typer.Option(metavar="FACTOR", help="A factor on that channel.")]


def command(
    file: Annotated[Path, typer.Argument(help="A load file.")],
    out: Annotated[Path, typer.Option(help="The folder for the plan.")],
    rig: Annotated[str | None, typer.Option(help="A rig's profile or name.")] = None,
    study: Annotated[Path | None, typer.Option(help="Gives units, channels, components.")] = None,
    torque: _Name = None,
    speed: _Name = None,
    force: _Name = None,
    torque_scale: _Scale = None,
    speed_scale: _Scale = None,
    force_scale: _Scale = None,
    slow_down: Annotated[float, typer.Option(help="A factor on the file's time.")] = 1.0,
    as_json: JsonFlag = False,
) -> None:
    """Make a plan that plays a load file as it is."""
    from benchtool.jobs.replay import plan_replay

    names = zip(CHANNELS, (torque, speed, force), strict=True)
    scales = zip(CHANNELS, (torque_scale, speed_scale, force_scale), strict=True)
    result = plan_replay(
        file, out, rig=rig, study=study, slow_down=slow_down,
        channels={channel: name for channel, name in names if name is not None},
        scale={channel: factor for channel, factor in scales if factor is not None},
    )  # fmt: skip
    print_track(result, as_json)


def print_track(result: "TrackResult", as_json: bool) -> None:
    """Print where a replay's or an emulation's plan is."""
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
    else:
        print(f"The plan lasts {result.duration_s:.6g} s. The report is {result.report}.")
