"""`benchtool watch`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchbase.errors import InputError
from benchtool.cli.terminal import JsonFlag, RunFolder, print_json

if TYPE_CHECKING:
    from benchtool.jobs.watch import Delivery


def command(
    run: RunFolder,
    # Taken here, as the parser's own refusal would quote a URL that has lost its option.
    stray: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    notify: Annotated[
        list[str] | None,
        typer.Option(
            metavar="URL",
            help="A receiver, in apprise's notation. Repeatable. Other users can see it in the "
            "process list: put one with a secret in --notify-file or BENCHTOOL_NOTIFY, with spaces "
            "between URLs. All three sources are used together.",
        ),
    ] = None,
    notify_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file with one URL a line.")
    ] = None,
    test: Annotated[
        bool,
        typer.Option(
            "--test",
            help="Only send each receiver a test message, and exit with 4 if one does not take it. "
            "The run need not exist yet.",
        ),
    ] = False,
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait for a run that has not started yet.")
    ] = False,
    report_at: Annotated[
        str, typer.Option(metavar="HH:MM", help="The local time of the daily report.")
    ] = "07:00",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder for the watch's state, log and reports. If absent, RUN/watch. "
            "Each watch needs its own.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Send alerts and a daily report, until the run has finished. It never commands the rig."""
    from benchtool.jobs.watch import try_receivers, watch_run

    if stray:
        raise InputError("`watch` takes one RUN. Put --notify before each URL.")
    if test:
        _print_trial(try_receivers(run, notify or (), notify_file=notify_file), as_json)
        return
    result = watch_run(
        run,
        notify or (),
        notify_file=notify_file,
        out=out,
        report_at=report_at,
        wait=wait,
        say=lambda line: print(line, file=sys.stderr, flush=True),
    )
    if as_json:
        print_json(asdict(result))


def _print_trial(deliveries: "tuple[Delivery, ...]", as_json: bool) -> None:
    delivered = not any(delivery.problem for delivery in deliveries)
    if as_json:
        print_json({"delivered": delivered, "receivers": [*map(asdict, deliveries)]})
    else:
        for to in deliveries:
            failure = f"NOT sent to {to.receiver}, as {to.problem}."
            print(failure if to.problem else f"Sent to {to.receiver}. See that it arrives.")
    if not delivered:
        raise typer.Exit(4)
