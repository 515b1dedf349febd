"""How a run stands, without reading a sample of it."""

from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from benchtool.runlog.format import Event, Gap
from benchtool.runlog.outlook import Outlook, outlook
from benchtool.runlog.reader import read_run
from benchtool.runlog.states import State

_RECENT = 10
_WELL = (State.STARTING, State.RUNNING, State.FINISHED)


@dataclass(frozen=True)
class RunStatus:
    """A run at its last commit. Times are seconds since 1970, UTC."""

    folder: Path
    title: str
    state: State
    cause: str  # why the run is in that state
    time: float
    simulated: bool
    ticks: int
    missed_ticks: int  # periods that passed with no tick
    played_share: float
    remaining_s: float  # of the programme as it was planned
    restarts: int
    holds: int
    gaps: tuple[Gap, ...]
    failure: Event | None
    events: tuple[Event, ...]  # the most recent
    plan_id: str
    outlook: Outlook
    silent_s: float | None  # since a live run that has stopped logging last did
    ok: bool  # whether the run is playing or has finished


def run_status(path: str | Path) -> RunStatus:
    """Return how the live or ended run in a folder stands."""
    log = read_run(path)
    standing, silence = log.standing, log.silence
    at_the_end = log.state is State.STOPPING and not log.remaining
    newest_first = (event for event in reversed(log.events) if event.kind != "rig")
    return RunStatus(
        folder=log.folder,
        title=log.plan.title,
        state=log.state,
        cause=log.cause,
        time=standing.time,
        simulated=log.simulated,
        ticks=standing.ticks,
        missed_ticks=standing.missed_ticks,
        played_share=log.played_share,
        remaining_s=log.remaining,
        restarts=log.restarts,
        holds=log.holds,
        gaps=log.gaps,
        failure=log.failure,
        events=tuple(islice(newest_first, _RECENT))[::-1],
        plan_id=log.plan.id,
        outlook=outlook(log),
        silent_s=silence,
        ok=silence is None and (log.state in _WELL or at_the_end),
    )
