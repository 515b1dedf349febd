"""The `benchtool` command. A command's module imports its job only when it is called."""

import atexit
import gc
import io
import json
import sys
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword
from typing import Annotated

import typer

from benchbase.errors import BenchError

# In the order of the work. Each is a module here with a function `command`.
_COMMANDS = (
    "demo",
    "simulate",
    "inspect",
    "count",
    "rotor",
    "init",
    "schema",
    "plan",
    "sign",
    "sweep",
    "envelope",
    "replay",
    "emulate",
    "export",
    "sim-rig",
    "plc",
    "check-rig",
    "characterise",
    "run",
    "note",
    "status",
    "stop",
    "hold",
    "continue",
    "watch",
    "console",
    "validate",
    "dossier",
    "verify",
    "score",
    "indicators",
    "life",
    "weibull",
    "demonstrate",
    "maintain",
)
_YOUNG_OBJECTS = 10_000  # few enough for a collection to fit between two ticks of a run


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"benchtool {version('benchtool')}")
        raise typer.Exit


def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """The options that stand before any command."""


def build_app(commands: Sequence[str] = _COMMANDS) -> typer.Typer:
    """Return the application, with all its commands or with some."""
    app = typer.Typer(
        help="Plan, run and validate fatigue-equivalent tests on a drive-train bench.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for name in commands:
        module = name.replace("-", "_") + "_" * iskeyword(name)
        app.command(name)(import_module(f"benchtool.cli.{module}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a pipe on Windows has few of a name's letters
            stream.reconfigure(errors="backslashreplace")
    # The libraries make many objects that stay. Searching them for garbage, again and again
    # while they load and once more at the exit, would take a tenth of a short command's time.
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)
    called = [name for name in arguments[:1] if name in _COMMANDS]
    try:
        build_app(called or _COMMANDS)(arguments, prog_name="benchtool")
    except BenchError as error:
        print(f"error: {error}", file=sys.stderr)
        if "--json" in arguments:
            print(json.dumps({"error": str(error)}))
        sys.exit(error.exit_status)
