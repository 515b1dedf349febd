"""`benchtool count`."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.terminal import JsonFlag, print_json, print_table, warn


class _Residue(StrEnum):
    HALF = "half"
    REPEAT = "repeat"


def command(
    file: Annotated[Path, typer.Argument(help="A load file, such as .outb, .csv or .xlsx.")],
    channel: Annotated[str, typer.Option(help="The channel, as `inspect` lists it.")],
    exponent: Annotated[float, typer.Option(help="The Wöhler exponent.")],
    residue: Annotated[
        _Residue,
        typer.Option(help="Count open cycles as halves, or close them as if the file repeated."),
    ] = _Residue.HALF,
    as_json: JsonFlag = False,
) -> None:
    """Rainflow-count one channel, in the file's unit."""
    from benchtool.jobs.count import count_file

    summary = count_file(file, channel, exponent, residue=residue.value)
    warn(summary.warnings)
    if as_json:
        print_json(asdict(summary))
        return
    print_table(
        [summary.channel, ""],
        [
            ["Cycles", f"{summary.cycles:,.1f}"],
            ["Largest amplitude", f"{summary.largest_amplitude:.6g} {summary.unit}"],
            [f"Sum of count x amplitude^{exponent:g}", f"{summary.damage_sum:.6g}"],
            ["Equivalent amplitude at 1 Hz", f"{summary.equivalent_amplitude:.6g} {summary.unit}"],
        ],
    )
