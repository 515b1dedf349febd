"""The page of the package's public names, and of the results that they return."""

import ast
import dataclasses
import inspect
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, ClassVar, get_args, get_origin, get_type_hints

from pydantic import BaseModel

import benchtool
from benchbase.errors import BenchError
from benchtool.loads.record import LoadRecord
from benchtool.programme.plan import Plan
from tools.manual.commands import commands, functions_of
from tools.manual.markup import link, paragraphs, table
from tools.manual.source import description, type_hints
from tools.manual.values import kind

_OPENING = """\
# Python

These are the public names of the package `benchtool`. [Script benchtool](../how-to/script.md)
has an example. A job's keywords are the options of its [command](commands.md), which that page
explains.

Text such as `"10 min"` carries its unit. A plain number is in SI, with angles in rad, and a
share is a fraction. A long job takes `progress`: a function that gets an activity and the share
that is done."""
_RESULTS = """\
## Results

A command's `--json` prints the fields of its function's result. *None* is `null` there. A name
that ends in `_s` is in seconds, and one in `_h` is in hours. Fields marked *computed* are
properties in Python. [Script benchtool](../how-to/script.md) says where the JSON differs, and
which fields will stay."""
# Of these large classes, only some members are offered.
_OFFERED: dict[type, tuple[str, ...]] = {
    LoadRecord: ("time", "si"),
    Plan: ("id", "title", "tolerance", "provenance"),
}
_COMMON = {
    "warnings": "What the command prints as warnings.",
    "replaced": "The files that were written over.",
    "report": "The HTML report.",
    "plan_id": "The ID of the plan that is played.",
}
_WIDTH = 88


def python_page() -> Iterator[str]:
    """Yield the page's paragraphs."""
    public = {name: getattr(benchtool, name) for name in benchtool.__all__}
    functions = {name: each for name, each in public.items() if not inspect.isclass(each)}
    returned = {name: get_type_hints(each)["return"] for name, each in functions.items()}
    found: dict[type, None] = {}
    for hint in returned.values():
        _find_results(hint, found)
    headings = {each: _heading(each, found) for each in found}

    def name(result: type) -> str:
        if result in headings:
            return link(headings[result])
        return "anything" if result in (Any, object) else f"`{result.__name__}`"

    yield _OPENING
    yield "## Functions"
    for title, function in functions.items():
        yield f"### `{title}`"
        yield f"```python\n{_signature(function)}\n```"
        yield paragraphs(function.__doc__)
        users = [link(f"`{c}`", "commands.md") for c in commands() if title in functions_of(c)]
        result = f"Result: {kind(returned[title], name)}."
        yield f"{result} Command: {', '.join(users)}." if users else result
    yield "## Errors"
    errors = [each for title, each in public.items() if title not in functions]
    yield table(("Class", "Exit status", "Meaning"), map(_error, errors))
    yield _RESULTS
    for each, heading in sorted(headings.items(), key=lambda item: item[1]):
        yield f"### {heading}"
        yield paragraphs(each.__doc__)
        rows = ((field, kind(hint, name, nulls=True), text) for field, hint, text in _fields(each))
        yield table(("Field", "Value", "Meaning"), rows)


def _heading(result: type, results: Iterable[type]) -> str:
    shared = sum(other.__name__ == result.__name__ for other in results) > 1
    return f"`{result.__name__}`" + (f" ({result.__module__.split('.')[1]})" if shared else "")


def _error(error: type[BenchError]) -> tuple[str, str, str]:
    return f"`{error.__name__}`", str(error.exit_status), paragraphs(error.__doc__)


def _signature(function: Any) -> str:
    """Types are given as the source spells them, which no release of Python changes."""
    node = ast.parse(inspect.getsource(function)).body[0]
    assert isinstance(node, ast.FunctionDef)
    parameters, words = inspect.signature(function).parameters, []
    for argument in (*node.args.args, *node.args.kwonlyargs):
        if node.args.kwonlyargs[:1] == [argument]:
            words.append("*")
        default = parameters[argument.arg].default
        shown = default.__name__ if inspect.isroutine(default) else repr(default)
        required = default is inspect.Parameter.empty
        words.append(ast.unparse(argument) + ("" if required else f" = {shown}"))
    line = f"{node.name}({', '.join(words)})"
    broken = "".join(f"    {word},\n" for word in words)
    return line if len(line) <= _WIDTH else f"{node.name}(\n{broken})"


def _has_fields(hint: Any) -> bool:
    is_model = isinstance(hint, type) and issubclass(hint, BaseModel)
    return is_model or hint in _OFFERED or dataclasses.is_dataclass(hint)


def _find_results(hint: Any, found: dict[type, None]) -> None:
    if get_origin(hint):
        for part in get_args(hint):
            _find_results(part, found)
    elif hint not in found and _has_fields(hint):
        found[hint] = None
        for _, inner, _ in _fields(hint):
            _find_results(inner, found)


def _fields(result: type) -> Iterator[tuple[str, Any, str]]:
    """Yield the name, the type and the meaning of each field and property."""
    if issubclass(result, BaseModel):
        hints: dict[str, Any] = {key: each.annotation for key, each in result.model_fields.items()}
    else:
        hints = type_hints(result)
    members = {key: each for base in result.__mro__[::-1] for key, each in vars(base).items()}
    computed = (key for key, each in members.items() if isinstance(each, property))
    names = _OFFERED.get(result) or [
        *(key for key, hint in hints.items() if get_origin(hint) is not ClassVar),
        *(key for key in computed if not key.startswith(("_", "model_"))),
    ]
    for name in names:
        if name in hints:
            meaning = description(result, name, comments=True) or _COMMON.get(name, "")
            yield f"`{name}`", hints[name], meaning
            continue
        member = members[name]
        if isinstance(member, property | cached_property):
            call = member.fget if isinstance(member, property) else member.func
            title = f"`{name}` (computed)"
        else:
            _, *parameters = inspect.signature(member).parameters
            call, title = member, f"`{name}({', '.join(parameters)})`"
        yield title, get_type_hints(call)["return"], paragraphs(member.__doc__)
