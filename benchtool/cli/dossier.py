"""`benchtool dossier`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.terminal import JsonFlag, print_json, progress_bar, warn
from benchtool.cli.validate import percent


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder that `run` wrote.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")],
    specimen: Annotated[
        str,
        typer.Option(
            metavar="TEXT",
            help="What was tested: type, drawing, serial number. If absent, the PDF has a line "
            "to write on.",
        ),
    ] = "",
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="PERCENT", help="How far a damage may be off, if not the plan's."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the record of a test as a PDF, with a manifest of hashes."""
    from benchtool.jobs.dossier import write_dossier

    share = None if tolerance is None else percent("--tolerance", tolerance)
    with progress_bar() as progress:
        result = write_dossier(run, out, specimen=specimen, tolerance=share, progress=progress)
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
        return
    print(result.summary)
    print(f"Deviations from the plan: {result.deviations}.")
    print(f"Fingerprint: {result.fingerprint}")
    print(f"The dossier is {result.pdf}.")
