"""What the commands to a live run share."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from benchbase.output import one_line
from benchtool.cli.terminal import print_json

if TYPE_CHECKING:
    from benchtool.jobs.command import CommandResult

Reason = Annotated[str, typer.Option(metavar="TEXT", help="The reason, which is logged.")]
Timeout = Annotated[str, typer.Option(metavar="TIME", help="How long the run has to answer.")]


def print_answer(result: "CommandResult", meaning: str, as_json: bool) -> None:
    """Print how the run stands, and what that means for whoever is at the rig."""
    if as_json:
        print_json(asdict(result))
    else:
        print(one_line(f"{result.state.capitalize()}: {result.cause.rstrip('.')}. {meaning}"))
