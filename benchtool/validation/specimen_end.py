"""A specimen's end, as the log shows it or the user has stated it."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from benchbase import options
from benchbase.documents import check_format, parse_json, parse_model, read_bytes
from benchbase.errors import InputError
from benchbase.fields import Model, unless_default
from benchbase.output import write_text
from benchbase.units import format_duration
from benchtool.programme.specimen import component_index
from benchtool.runlog.logbook import read_logbook, replacements
from benchtool.runlog.logbook.parts import open_failure
from benchtool.runlog.reader import RunLog
from benchtool.runlog.states import State
from rigdrivers.codes import Trip

END_FILE = "end.json"
END_FORMAT = 1
_ORDERLY = (State.PAUSED, State.STOPPED, State.FINISHED)


@dataclass(frozen=True)
class ObservedEnd:
    """The tick at which the specimen failed, or up to which it has survived."""

    tick: int
    failure: str | None = None  # how the failure is known
    component: str | None = None  # the one that failed, if somebody has said so
    stated: bool = False


class _Statement(Model):
    """What the user said of the specimen, and how long the log was then."""

    format: Literal[1] = 1
    legs: Annotated[int, Field(ge=0)]
    ticks: Annotated[int, Field(ge=0)]
    failed_tick: Annotated[int, Field(ge=0)] | None
    component: str | None
    entries: Annotated[int, Field(ge=0)] = unless_default(0)  # in the logbook


def observed_end(log: RunLog) -> ObservedEnd:
    """Return the end that the user has stated, or else the one in the log."""
    logged, said = open_failure(log), _statement(log)
    if said is not None and said.failed_tick is not None:
        when = format_duration(said.failed_tick / log.plan.programme.rate)
        text = f"stated for {said.component or 'the specimen'} at {when} of rig time"
        if logged and _onset(log, logged.tick) == said.failed_tick:
            text = f"{logged.text.rstrip('.')} ({text})"
        return ObservedEnd(said.failed_tick, text, said.component, stated=True)
    if logged and (said is None or logged.tick > said.ticks):
        return ObservedEnd(_onset(log, logged.tick), logged.text)
    return ObservedEnd(log.standing.ticks, stated=said is not None)


def inspected_ticks(log: RunLog) -> list[int]:
    """Return the tick at which the rig stood for each planned inspection."""
    ends = {event.leg: event.tick for event in log.events if event.kind in _ORDERLY}
    events = (event for event in log.events if event.kind == "inspection")
    return [ends.get(event.leg, event.tick) for event in events]


def stop_of_finding(log: RunLog, tick: int) -> int | None:
    """Return the first tick of the orderly stop in which a failure is dated, if it is in one.

    Nothing on the rig noticed such a failure, so it was found then and had happened before.
    """
    starts: dict[int, int] = {}
    for event in log.events:
        if event.kind in ("inspection", State.STOPPING):
            start = starts.setdefault(event.leg, event.tick)
            if event.kind == "inspection" and tick == start:
                return start
        elif event.kind in _ORDERLY and starts.get(event.leg, event.tick) <= tick <= event.tick:
            return starts.get(event.leg, event.tick)
    return None


def _onset(log: RunLog, found: int) -> int:
    """Return the tick from which the shaft has slipped, for a failure that was found at `found`.

    The collapse of the load after a break would count as half a large cycle that did no harm.
    """
    rig = log.rig
    slip, logged = rig.supervision.slip, log.units
    names = [f"feedback.{name}" for name in ("speed", "rotor.speed", "generator.speed", "trip")]
    onset = first = max(0, found - math.ceil((slip.delay + 1) * rig.rate))
    for start, values in log.read([n for n in names if n in logged], first=first, stop=found):
        speed = values["feedback.speed"]
        rotor = values.get("feedback.rotor.speed", speed)
        generator = values.get("feedback.generator.speed", speed * rig.gear_ratio)
        whole = np.abs(rotor - generator / rig.gear_ratio) <= slip.tolerance * rig.peak("speed")
        whole &= values.get("feedback.trip", Trip.NONE) != Trip.RUNAWAY
        if whole.any():
            onset = start + int(np.flatnonzero(whole)[-1]) + 1
    return onset


def _statement(log: RunLog) -> _Statement | None:
    """Return the stored statement, unless the run is resumed or the failed part replaced since."""
    file = log.folder / END_FILE
    if not file.exists():
        return None
    try:
        data = parse_json(read_bytes(file), file)
        check_format(data, END_FORMAT, file)
        said = parse_model(_Statement, data, file)
        if said.component is not None:
            component_index(log.plan, said.component, file)
        if max(said.ticks, said.failed_tick or 0) > log.standing.ticks:
            raise InputError(f"{file}: it is about a longer run than this one")
    except InputError as error:
        cure = "Delete the file, and state the specimen's end again."
        raise InputError(f"{str(error).rstrip('.')}. {cure}") from error
    later = {session.number for session in log.sessions[said.legs :]}
    resumed = any(event.kind == State.RUNNING and event.leg in later for event in log.events)
    repaired = said.failed_tick is not None and any(
        entry.number > said.entries and part.failed and said.component in (None, part.component)
        for entry, part in replacements(log)
    )
    return None if resumed or repaired else said


def state_end(
    log: RunLog, failed_at: str | float | None, component: str | None, survived: bool
) -> None:
    """Store the user's word on the specimen beside the log. What it leaves out stays as it is."""
    tick = None
    if survived and (failed_at is not None or component is not None):
        raise InputError("--survived contradicts --failed and --failed-at. Give one or the other.")
    if not survived:
        known = observed_end(log)
        tick = known.tick if failed_at is None else _tick(log, failed_at)
        if component is not None:
            component_index(log.plan, component, "--failed")
        component = component or known.component
        _check_fitted(log, tick, component)
    said = _Statement(
        legs=len(log.sessions),
        ticks=log.standing.ticks,
        failed_tick=tick,
        component=component,
        entries=len(read_logbook(log)) if replacements(log) else 0,
    )
    write_text(log.folder / END_FILE, said.model_dump_json(indent=2) + "\n")


def _check_fitted(log: RunLog, tick: int, component: str | None) -> None:
    for entry, part in replacements(log):
        if tick <= entry.tick and component in (None, part.component):
            raise InputError(
                f"{log.folder}: logbook entry {entry.number} has {part.component} replaced at "
                f"{format_duration(entry.rig_time_s)} of rig time, and says whether it had failed. "
                "Name another component with --failed, or a later time."
            )


def _tick(log: RunLog, time: str | float) -> int:
    seconds = options.seconds("--failed-at", time, "31.5 h")
    rate, ticks = log.plan.programme.rate, log.standing.ticks
    if not 0.5 < seconds * rate < ticks + 0.5:
        raise InputError(
            f"--failed-at: {time} is outside the run's {ticks / rate:.10g} s of rig time"
        )
    return round(seconds * rate)
