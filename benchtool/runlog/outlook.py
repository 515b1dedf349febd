"""Where in its programme a run stands, and what lies ahead of it."""

import time
from dataclasses import dataclass
from itertools import chain

import numpy as np

from benchbase.units import format_duration
from benchtool.programme.blocks import Programme
from benchtool.programme.waveform import RAMP, Waveform
from benchtool.runlog.reader import RunLog
from benchtool.runlog.states import State


@dataclass(frozen=True)
class NextInspection:
    """The planned stop that comes next. `number` counts from 1."""

    number: int
    of: int
    in_s: float  # of the programme
    time: float | None


@dataclass(frozen=True)
class Outlook:
    """Blocks and passes count from 1. On a ramp, they are those of the block that it leads to.

    Dates are seconds since 1970, UTC. They apply if the rig plays from now on as it was planned,
    with no time lost at an inspection, and are None once the run has finished or failed.
    """

    block: int
    blocks: int
    block_name: str | None  # "run-in", "overload" or a recorded event's
    pass_number: int
    passes: int
    next_inspection: NextInspection | None
    remaining_s: float
    finish_time: float | None

    def sentences(self, playing: bool) -> list[str]:
        """Return it in words, with dates in local time."""
        name = f" ({self.block_name})" if self.block_name else ""
        said = [
            f"Block {self.block} of {self.blocks}{name}, pass {self.pass_number} of {self.passes}."
        ]
        proviso = "" if playing else ", if the run goes on now"
        if (stop := self.next_inspection) and stop.time is not None:
            said.append(
                f"Inspection {stop.number} of {stop.of} is due in {format_duration(stop.in_s)}, "
                f"at {local_time(stop.time)}{proviso}."
            )
        if self.finish_time is not None:
            extra = ", plus the time that inspections take" if stop else ""
            said.append(f"The test finishes at {local_time(self.finish_time)}{proviso}{extra}.")
        return said


def local_time(seconds: float) -> str:
    """Return a time as this computer's clock shows it."""
    try:
        return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(seconds))
    except (OSError, OverflowError, ValueError):
        return "a date beyond the calendar"


def outlook(log: RunLog) -> Outlook:
    """Return a run's outlook. Its cost does not grow with the log."""
    failing = log.state is State.STOPPING and log.failure is not None
    over = failing or log.state in (State.FINISHED, State.FAILED)
    now = None if over else time.time()
    return outlook_at(log.plan.programme, log.waveform, log.standing.position, now)


def outlook_at(programme: Programme, wave: Waveform, position: int, now: float | None) -> Outlook:
    """Return the outlook of a run that plays that tick of a programme's waveform `now`."""

    def ahead(tick: int) -> tuple[float, float | None]:
        seconds = max(tick - position, 0) / wave.rate
        return seconds, None if now is None else now + seconds

    segment = int(np.searchsorted(wave.first_tick, position, side="right")) - 1
    later, earlier = range(segment, len(wave.block)), reversed(range(segment))
    visit = next(index for index in chain(later, earlier) if wave.block[index] != RAMP)
    block = programme.blocks[wave.block[visit]]
    done = int(np.searchsorted(wave.stops, position))
    inspection = None
    if done < len(wave.stops):
        inspection = NextInspection(done + 1, len(wave.stops), *ahead(wave.stops[done]))
    return Outlook(
        int(wave.block[visit]) + 1,
        len(programme.blocks),
        block.name or (None if block.role == "fatigue" else block.role),
        int(wave.pass_index[visit]) + 1,
        programme.passes,
        inspection,
        *ahead(wave.ticks),
    )
