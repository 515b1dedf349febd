"""`benchtool schema`."""

import json
from typing import Annotated

import typer

from benchtool.cli.terminal import JsonFlag


def command(
    kind: Annotated[str, typer.Argument(help="The kind of file: study, rig, site or turbine.")],
    as_json: JsonFlag = False,
) -> None:
    """Print a file's JSON Schema, for an editor."""
    from benchtool.jobs.schema import file_schema

    print(json.dumps(file_schema(kind), indent=None if as_json else 2))
