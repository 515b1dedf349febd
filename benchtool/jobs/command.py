"""Stop, hold or continue a live run, and wait until its log shows what came of that."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from benchbase import options
from benchbase.errors import BenchError, InputError
from benchbase.units import format_duration
from benchtool.runlog.format import Event
from benchtool.runlog.locks import is_live
from benchtool.runlog.reader import RunLog, read_last_day, read_run
from benchtool.runlog.states import State
from benchtool.running.commands import REFUSED_RESUME, Kind, send_command, withdraw_commands

_POLL = 0.05
_COMMITS = 3.0  # seconds in which a run that works is sure to commit
_ORDERLY = (State.STOPPED, State.PAUSED, State.FINISHED)


class NotObeyedError(BenchError):
    """A command that the run did not answer, refused, or could not carry out."""

    exit_status = 4


@dataclass(frozen=True)
class CommandResult:
    """How a run stands once it has obeyed."""

    folder: Path
    state: State
    cause: str  # why the run is in that state


def stop_run(
    run: str | Path,
    reason: str = "",
    *,
    timeout: str | float = 10.0,
    heard: Callable[[], None] | None = None,
) -> CommandResult:
    """Ramp a live run's rig to rest, and return when it is off.

    `heard` is called once the ramp has begun. The run has `timeout` to answer, and after that
    any time in which it goes on logging. The stop stands even if NotObeyedError is raised.
    """
    folder = Path(run)
    danger = (
        "The stop still stands, but the rig may be moving. Press Ctrl-C in the run's terminal, "
        "or use the emergency stop."
    )
    patience = patience_of(timeout)
    send_command(folder, "stop", reason)
    for log in (looks := _Looks(folder, patience)):
        if not log.live:
            if log.state not in _ORDERLY:
                raise NotObeyedError(f"{folder}: the run ended as {log.state}: {log.cause}")
            return CommandResult(folder, log.state, log.cause)
        if not looks.answered and log.state is State.STOPPING:
            looks.answered = True
            if heard is not None:
                heard()
    silence = "stopped logging in its ramp to rest" if looks.answered else "did not answer"
    raise NotObeyedError(f"{folder}: the run {silence} for {format_duration(patience)}. {danger}")


def hold_run(run: str | Path, reason: str = "", *, timeout: str | float = 10.0) -> CommandResult:
    """Have a live run take its loads to zero and keep its speed. Return as that ramp begins."""
    folder, patience = Path(run), patience_of(timeout)
    if result := _ask(folder, "hold", reason, State.HOLDING, patience):
        return result
    raise NotObeyedError(
        f"{folder}: the run did not answer for {format_duration(patience)}. The hold still "
        "stands, but the rig may be under load."
    )


def continue_run(
    run: str | Path, reason: str = "", *, timeout: str | float = 10.0
) -> CommandResult:
    """End a live run's hold, and return when it plays again. This never starts a stopped rig."""
    folder, patience = Path(run), patience_of(timeout)
    if not (state := read_run(folder).state).active:
        cure = "" if state is State.FINISHED else " To start it again, give `run` --resume."
        raise InputError(f"{folder}: the run is {state}, and `continue` only ends a hold.{cure}")
    try:
        result = _ask(folder, "resume", reason, State.RUNNING, patience)
    finally:
        withdrawn = withdraw_commands(folder, "resume")
    if result:
        return result
    fate = "is withdrawn" if withdrawn else "was read, so the load may return at any time"
    raise NotObeyedError(
        f"{folder}: the run did not answer for {format_duration(patience)}. The command {fate}."
    )


def patience_of(timeout: str | float) -> float:
    """Return the seconds for which a run may be silent."""
    return options.positive("--timeout", options.seconds("--timeout", timeout, "10 s"))


def _ask(
    folder: Path, kind: Kind, reason: str, wanted: State, patience: float
) -> CommandResult | None:
    """Send a command, and wait for its own event and then for a state. None is no answer."""
    known = len(read_run(folder).events)
    send_command(folder, kind, reason)
    echo = "operator", f"{kind}: {reason}" if reason else kind
    since: tuple[Event, ...] = ()  # the events after the command's own
    for log in (looks := _Looks(folder, patience)):
        news = log.events[known:]
        if log.state is State.STOPPING or not log.state.active:
            raise NotObeyedError(f"{folder}: the run is {log.state} instead: {log.cause}")
        for index, event in enumerate(news):
            if kind == "resume" and event.text.startswith(REFUSED_RESUME):
                cause = event.text.removeprefix(REFUSED_RESUME)
                raise NotObeyedError(f"{folder}: the run refuses to go on: {cause}")
            if (event.kind, event.text) == echo:
                looks.answered, since = True, news[index + 1 :]
                break
        if looks.answered and log.state is wanted:
            return CommandResult(folder, log.state, log.cause)
        if any(_undoes(kind, event) for event in since):
            raise NotObeyedError(f"{folder}: the run is {log.state} again: {log.cause}")
    return None


def _undoes(kind: Kind, event: Event) -> bool:
    contrary = "hold" if kind == "resume" else "resume"
    ordered = event.kind == "operator" and event.text.partition(":")[0] == contrary
    return ordered or (kind == "resume" and event.kind == State.HOLDING)


class _Looks:
    """The log again and again: for `patience` seconds, and once `answered` while it grows."""

    def __init__(self, folder: Path, patience: float) -> None:
        self._folder, self._patience = folder, patience
        self.answered = False

    def __iter__(self) -> Iterator[RunLog]:
        deadline, ticks = time.monotonic() + self._patience, None
        while time.monotonic() < deadline:
            if log := _look(self._folder):
                yield log
                if self.answered and log.standing.ticks != ticks:
                    ticks = log.standing.ticks
                    deadline = time.monotonic() + max(self._patience, _COMMITS)
            time.sleep(_POLL)


def _look(folder: Path) -> RunLog | None:
    """A stop must be followed even where an earlier day of the log is lost."""
    live = is_live(folder)
    try:
        try:
            return read_run(folder)
        except InputError:
            return read_last_day(folder)
    except InputError as error:
        if live:
            return None
        raise NotObeyedError(
            f"{error} The run's process has ended. Check that the rig is at rest."
        ) from error
