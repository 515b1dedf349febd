"""`benchtool note`."""

from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.terminal import JsonFlag, print_json


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder that `run` wrote.")],
    text: Annotated[str, typer.Argument(metavar="TEXT", help="What was seen or done.")],
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who says so, if not the login name.")
    ] = None,
    kind: Annotated[str, typer.Option(help="note, finding or oil-sample.")] = "note",
    files: Annotated[
        list[Path] | None,
        typer.Option("--photo", "--file", help="Copy this file into the run. Repeatable."),
    ] = None,
    inspection: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The planned inspection that it belongs to. If absent, the one at which the run "
            "waits.",
        ),
    ] = None,
    calibrated: Annotated[
        str | None, typer.Option(metavar="CHANNEL", help="This channel was calibrated.")
    ] = None,
    uncertainty: Annotated[
        str | None, typer.Option(metavar="PERCENT", help="How far its logged value may be off.")
    ] = None,
    replaced: Annotated[
        str | None, typer.Option(metavar="COMPONENT", help="A new part was fitted for this one.")
    ] = None,
    failed: Annotated[
        bool | None, typer.Option("--failed/--sound", help="How the old part was found.")
    ] = None,
    withdraws: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="This earlier entry was a mistake. It stays, marked, and counts for nothing.",
        ),
    ] = None,
    timeout: Annotated[
        str,
        typer.Option(
            metavar="TIME",
            help="How long a live run has to answer. After that the entry is taken back, and the "
            "exit status is 4.",
        ),
    ] = "10 s",
    as_json: JsonFlag = False,
) -> None:
    """Add a note, finding, oil sample, calibration or replaced part to a run's logbook."""
    from benchbase.units import format_duration
    from benchtool.jobs.note import add_note

    result = add_note(
        run,
        text,
        by=by,
        kind=kind,
        files=files or (),
        inspection=inspection,
        calibrated=calibrated,
        uncertainty=uncertainty,
        replaced=replaced,
        failed=failed,
        withdraws=withdraws,
        timeout=timeout,
    )
    entry, record = result.entry, result.entry.record
    if as_json:
        written = {**vars(entry), "record": record.model_dump(mode="json")}
        print_json({**vars(result), "entry": written})
        return
    when = format_duration(entry.rig_time_s)
    print(f"Logbook entry {entry.number}, at {when} of rig time: {record.subject} by {record.by}.")
    for attachment in record.attachments:
        print(f"{attachment.name} is kept as {attachment.path(result.folder)}.")
    if record.replacement:
        print(
            "The new part starts at zero damage. Go on with `run --resume`, and add --relearn if "
            "the part changes what is normal."
        )
    print(f"The run is {result.state}.")
