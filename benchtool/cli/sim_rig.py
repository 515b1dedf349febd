"""`benchtool sim-rig`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.driving import BreakAt, Faults
from benchtool.cli.terminal import JsonFlag, print_json, print_replaced


def command(
    plan_or_rig: Annotated[
        str, typer.Argument(metavar="PLAN_OR_RIG", help="A plan, a rig profile or a bundled rig.")
    ],
    port: Annotated[int, typer.Option(metavar="N", help="The TCP port. 0 takes a free one.")] = 0,
    trace: Annotated[
        Path | None, typer.Option(metavar="F.csv", help="Write the true shaft loads here.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The seed of the sensor noise.")] = 0,
    fault: Faults = None,
    break_at: BreakAt = None,
    as_json: JsonFlag = False,
) -> None:
    """Serve the simulated rig over Modbus TCP on loopback, until Ctrl-C."""
    from benchtool.jobs.sim_rig import ServedRig, serve_sim_rig

    def announce(served: ServedRig) -> None:
        if as_json:
            print_json(asdict(served))
        else:
            print(f"The simulated {served.rig} listens on {served.address} until Ctrl-C.")
            print_replaced(served.replaced)
        sys.stdout.flush()

    serve_sim_rig(
        plan_or_rig,
        port=port,
        trace=trace,
        seed=seed,
        faults=fault or (),
        break_at=break_at or (),
        ready=announce,
    )
