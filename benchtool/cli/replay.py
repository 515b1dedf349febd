"""`benchtool replay`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from benchbase.errors import InputError
from benchtool.cli.terminal import JsonFlag, print_json, print_replaced, warn

if TYPE_CHECKING:
    from benchtool.jobs.replay import TrackResult

_Value = TypeVar("_Value")
_Name = Annotated[
    str | None, typer.Option(metavar="CHANNEL", help="The name of this channel in the file.")
]
_Scale = Annotated[float | None, typer.Option(metavar="FACTOR", help="A factor on this channel.")]


def command(
    file: Annotated[Path, typer.Argument(help="A load file.")],
    out: Annotated[Path, typer.Option(help="The folder for the plan.")],
    rig: Annotated[str | None, typer.Option(help="A rig profile, or a bundled rig's name.")] = None,
    study: Annotated[
        Path | None,
        typer.Option(help="A study that gives the rig, the components, and how the file is read."),
    ] = None,
    torque: _Name = None,
    speed: _Name = None,
    force: _Name = None,
    torque_scale: _Scale = None,
    speed_scale: _Scale = None,
    force_scale: _Scale = None,
    channel: Annotated[
        list[str] | None,
        typer.Option(metavar="AXIS=NAME", help="Any axis, and its name in the file. Repeatable."),
    ] = None,
    scale: Annotated[
        list[str] | None,
        typer.Option(
            metavar="AXIS=FACTOR",
            help="A factor on any axis. A negative one flips the sign. Repeatable.",
        ),
    ] = None,
    slow_down: Annotated[
        float, typer.Option(help="Stretch the file's time by this factor. The shaft's speed stays.")
    ] = 1.0,
    as_json: JsonFlag = False,
) -> None:
    """Make a plan that plays a load file as it is."""
    from benchtool.jobs.replay import plan_replay

    # The flags for a force are offered, so they stay beside the general ones.
    named = {"torque": torque, "speed": speed, "force": force}
    scaled = dict(zip(named, (torque_scale, speed_scale, force_scale), strict=True))
    names = _by_axis("--channel", "torque=RotTorq", channel, named, str)
    factors = _by_axis("--scale", "torque=0.5", scale, scaled, float)
    result = plan_replay(
        file, out, rig=rig, study=study, slow_down=slow_down, channels=names, scale=factors
    )
    print_track(result, as_json)


def _by_axis(
    option: str,
    example: str,
    pairs: list[str] | None,
    given: Mapping[str, _Value | None],
    read: Callable[[str], _Value],
) -> dict[str, _Value]:
    found = {axis: value for axis, value in given.items() if value is not None}
    for pair in pairs or ():
        axis, _, text = (part.strip() for part in pair.partition("="))
        if axis in found:
            raise InputError(f'{option} "{pair}": the {axis} is given twice')
        try:
            if not (axis and text):
                raise ValueError
            found[axis] = read(text)
        except ValueError:
            raise InputError(f'{option} "{pair}": write it like "{example}"') from None
    return found


def print_track(result: "TrackResult", as_json: bool) -> None:
    """Print where a replay's or an emulation's plan is."""
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
    else:
        print_replaced(result.replaced)
        print(f"Plan {result.id} lasts {result.duration_s:.6g} s. The report is {result.report}.")
