"""`benchtool envelope`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.terminal import JsonFlag, print_json, print_replaced, print_table, warn


def command(
    rig: Annotated[str, typer.Argument(help="A rig's profile, or a bundled rig's name.")],
    turbine: Annotated[
        str, typer.Option(help="A rotor curve or a turbine: a file, or a bundled name.")
    ] = "rojo-zazueta-0.5m",
    out: Annotated[Path | None, typer.Option(help="A folder for the plots.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show which diameters, flows and tip-speed ratios a rig can represent."""
    from benchtool.jobs.envelope import rig_envelope
    from benchtool.views.rigs.envelope_report import envelope_table

    result = rig_envelope(rig, turbine, out)
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
        return
    print_table(*envelope_table(result.points))
    peak, held = sum(p.peak for p in result.points), sum(p.continuous for p in result.points)
    print(f"Of {len(result.points)} points, the rig reaches {peak} and can hold {held}.")
    if result.report is not None:
        print_replaced(result.replaced)
        print(f"The report is {result.report}.")
