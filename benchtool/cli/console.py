"""`benchtool console`."""

import sys
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from benchtool.cli.terminal import JsonFlag, print_json

if TYPE_CHECKING:
    from benchtool.jobs.console import ServedConsole


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a live or ended run.")],
    port: Annotated[int, typer.Option(metavar="N", help="The TCP port. 0 takes a free one.")] = 0,
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait for a run that has not started yet.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Serve the operator's page for a run on loopback, until Ctrl-C."""
    from benchtool.jobs.console import open_console

    with suppress(KeyboardInterrupt), open_console(run, port=port, wait=wait) as served:
        if as_json:
            print_json(asdict(served))
            sys.stdout.flush()
        else:
            announce(served, sys.stdout)
        while True:
            time.sleep(1)


def announce(served: "ServedConsole", file: TextIO) -> None:
    """Print where the console is."""
    print(f"Open the console at {served.url}", file=file, flush=True)
