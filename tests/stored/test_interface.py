"""What scripts may rely on. `interface.txt` only ever grows: add what each release adds.

A line has a command's flags, or a function's parameters: * is keyword only, and = is optional.
"""

import inspect
from pathlib import Path

import pytest
from typer.main import get_command

import benchtool
from benchtool.cli import build_app

LINES = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()
RELEASED = {name: words.split() for name, _, words in (line.partition(":") for line in LINES)}


@pytest.mark.parametrize("name", [name for name in RELEASED if " " not in name])
def test_released_calls_still_bind(name):
    signature, words = inspect.signature(getattr(benchtool, name)), RELEASED[name]
    positional = [word.rstrip("=") for word in words if not word.startswith("*")]
    assert list(signature.parameters)[: len(positional)] == positional
    keywords = {word.strip("*="): None for word in words if word.startswith("*")}
    signature.bind(*positional, **keywords)
    signature.bind(**{word.lstrip("*"): None for word in words if not word.endswith("=")})


def test_released_flags_still_exist():
    commands = get_command(build_app()).commands
    for name in (name for name in RELEASED if " " in name):
        flags = {flag for option in commands[name.split()[1]].params for flag in option.opts}
        assert set(RELEASED[name]) <= flags, name
