"""The page of the commands, from their help texts."""

from collections.abc import Iterator
from enum import Enum
from functools import cache
from typing import Any, cast

from typer.main import get_command

import benchtool
from benchtool.cli import build_app
from tools.manual.markup import link, paragraphs, table
from tools.manual.source import imports
from tools.manual.values import written

_OPENING = """\
# Commands

`benchtool COMMAND --help` prints a command's part of this page.
`benchtool --version` prints the version.

- Put a quantity in quotes, with its unit, as in `--for "10 min"`.
- A rig, a site or a turbine is a file, or the name of one that is bundled in the folder `profiles`.
- Every command takes `--json`, and then prints its result as one JSON object.
  [Script benchtool](../how-to/script.md) explains that, the exit statuses, and replaced files.
- Only `run` and `characterise` can move a real rig, and only with `--connect` and a confirmation.
  Read [Safety](../safety.md) first."""
_GUIDES = {
    "tutorial": "demo",
    "reference/load-files": "inspect count",
    "how-to/plan/simulate": "simulate rotor",
    "how-to/plan/study": "init schema plan",
    "how-to/plan/refused": "sweep",
    "how-to/plan/sign": "sign",
    "how-to/plan/export": "export",
    "how-to/run/replay": "envelope replay emulate",
    "how-to/run/rehearse": "sim-rig",
    "how-to/run/plc": "plc",
    "how-to/run/commission": "check-rig",
    "how-to/run/characterise": "characterise",
    "how-to/run/run": "run status stop hold continue",
    "how-to/run/alerts": "watch",
    "how-to/run/console": "console",
    "how-to/run/logbook": "note",
    "how-to/run/validate": "validate",
    "how-to/run/dossier": "dossier verify",
    "how-to/life/score": "score",
    "how-to/life/indicators": "indicators",
    "how-to/life/life": "life",
    "how-to/life/weibull": "weibull demonstrate maintain",
}


@cache
def commands() -> dict[str, Any]:
    """Return the commands by name. Their classes differ between the releases of typer."""
    return dict(cast(Any, get_command(build_app())).commands)


def functions_of(command: str) -> list[str]:
    """Return the public functions that do a command's job."""
    used = imports(commands()[command].callback.__module__)
    return [name for name in benchtool.__all__ if name in used and name.islower()]


def commands_page() -> Iterator[str]:
    """Yield the page's paragraphs."""
    yield _OPENING
    jobs = ((link(f"`{name}`"), each.help.split("\n\n")[0]) for name, each in commands().items())
    yield table(("Command", "Job"), jobs)
    guides = {name: page for page, names in _GUIDES.items() for name in names.split()}
    for name, command in commands().items():
        shown = [each for each in command.params if not each.hidden and each.opts != ["--json"]]
        shown.sort(key=_is_option)
        needed = [_spelling(each) for each in shown if each.required or not _is_option(each)]
        optional = ["[OPTIONS]"] * (len(needed) < len(shown))
        yield f"## `{name}`"
        yield paragraphs(command.help)
        yield f"```text\n{' '.join(['benchtool', name, *needed, *optional])}\n```"
        rows = ((f"`{_spelling(each)}`", _default(each), each.help or "") for each in shown)
        yield table(("Argument", "Default", "Meaning"), rows)
        calls = " and ".join(link(f"`{each}`", "python.md") for each in functions_of(name))
        yield f"See [the guide](../{guides[name]}.md). Python and `--json` fields: {calls}."


def _is_option(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "option")


def _spelling(parameter: Any) -> str:
    if not _is_option(parameter):
        return str(parameter.metavar or parameter.name.upper() + "..." * (parameter.nargs < 0))
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    if parameter.is_flag:
        return flags
    if isinstance(parameter.default, Enum):
        return f"{flags} {'|'.join(choice.value for choice in type(parameter.default))}"
    return f"{flags} {parameter.metavar or 'VALUE'}"


def _default(parameter: Any) -> str:
    if parameter.required:
        return "required"
    absent = parameter.default is None or parameter.default is False or parameter.default == ""
    return "" if absent else f"`{written(parameter.default)}`"
