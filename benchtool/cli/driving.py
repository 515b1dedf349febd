"""What the commands that move a rig share: their options, the question, and the display."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from benchtool.cli.terminal import print_json, progress_bar, warn

if TYPE_CHECKING:
    from benchtool.jobs.run import RunResult

Connect = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Drive this rig, not the built-in simulated one."),
]
Yes = Annotated[bool, typer.Option("--yes", help="Energise that rig without asking.")]
Fast = Annotated[
    bool,
    typer.Option(
        "--fast", help="Run the built-in simulated rig in virtual time. Not with --connect."
    ),
]
For = Annotated[
    str | None,
    typer.Option("--for", metavar="TIME", help='Pause after playing this long, as "10 min".'),
]
OverruleFailure = Annotated[
    bool,
    typer.Option(
        "--overrule-failure", help="Resume after a logged failure, as the specimen was found sound."
    ),
]
Faults = Annotated[
    list[str] | None,
    typer.Option(
        metavar="SPEC",
        help='Inject a fault such as "broken-shaft@30 s", timed from energising. Repeatable.',
    ),
]
BreakAt = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COMPONENT=SUM", help="Break the simulated shaft at this Miner sum. Repeatable."
    ),
]

_LINE_INTERVAL = 60.0  # seconds between progress lines, where there is no terminal for a bar


def confirmation(yes: bool) -> Callable[[str], bool] | None:
    """Return who answers whether the rig may move: --yes, the terminal, or nobody."""
    at_terminal = sys.stdin is not None and sys.stdin.isatty()
    return _agree if yes else _ask if at_terminal else None


def print_run(result: "RunResult", connect: str | None, as_json: bool) -> None:
    """Print how a session ended."""
    if as_json:
        print_json(asdict(result))
        if result.stopped_early:
            print(f"{result.state}: {result.cause}", file=sys.stderr)
    else:
        print(f"{result.state.capitalize()}: {result.cause.rstrip('.')}.")
        rig = f"the simulated rig at {connect}" if result.simulated else connect
        print(
            f"{result.played_share * 100:.4g} % of the programme is played on "
            f"{rig if connect else 'the built-in simulated rig'}: "
            f"{result.ticks} ticks logged, {result.missed_ticks} missed."
        )
        more = "" if result.state in ("finished", "failed") else " Continue it with --resume."
        print(f"The run is in {result.folder}.{more}")


def warn_if_possible(message: str) -> None:
    """Print a warning, unless the terminal is gone."""
    with suppress(OSError):
        warn([message])


def _agree(question: str) -> bool:
    print(f"{question} yes (--yes)", file=sys.stderr)
    return True


def _ask(question: str) -> bool:
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    try:
        return sys.stdin.readline().strip().lower() in ("y", "yes")
    except KeyboardInterrupt:
        return False


def run_display(stack: ExitStack) -> Callable[[str, float], None]:
    """Return a display that opens when it is first used, which is after the question."""
    bar: Callable[[str, float], None] | None = None
    last_line = time.monotonic()

    def show(activity: str, share: float) -> None:
        nonlocal bar, last_line
        with suppress(OSError):  # a broken display is no reason to end a test
            if sys.stderr.isatty():
                bar = bar or stack.enter_context(progress_bar())
                bar(activity, share)
            elif time.monotonic() - last_line >= _LINE_INTERVAL:
                last_line = time.monotonic()
                print(activity, file=sys.stderr)

    return show
