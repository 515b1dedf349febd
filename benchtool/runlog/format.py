"""The stored form of a run: one SQLite file for each day of rig time.

See docs/reference/log.md.

The tables call a session a "leg". Old logs must stay readable, so a change to a table or to
the blobs needs a new `LOG_FORMAT`.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchbase.errors import InputError
from benchbase.quantities import Channel
from benchtool.runlog.states import State
from rigdrivers.profile import RigProfile
from rigdrivers.rig import Signal

LOG_FORMAT = 1
APPLICATION_ID = 0x42544C47
NO_POSITION = -1  # in `tick.position`, while the run ramps to or from the programme
SUMMARY_SPANS = (60, 1800)  # seconds of rig time
# The summaries of torque and speed cannot give their product's extremes. Older logs lack these.
POWER_COLUMNS = ("power.nominal", "power.feedback")
_POWER_COUNTS = 100_000

SCHEMA = f"""
PRAGMA page_size = 16384;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {LOG_FORMAT};
CREATE TABLE plan (json TEXT NOT NULL);
CREATE TABLE standing (
    state TEXT NOT NULL, ticks INTEGER NOT NULL, position INTEGER NOT NULL,
    missed_ticks INTEGER NOT NULL, time REAL NOT NULL, checkpoint TEXT, baseline TEXT
);
CREATE TABLE legs (
    leg INTEGER PRIMARY KEY, first_tick INTEGER NOT NULL, time REAL NOT NULL,
    address TEXT, virtual_time INTEGER NOT NULL, version TEXT NOT NULL
);
CREATE TABLE columns (
    leg INTEGER NOT NULL, blob TEXT NOT NULL, place INTEGER NOT NULL,
    name TEXT NOT NULL, unit TEXT NOT NULL, scale REAL NOT NULL,
    PRIMARY KEY (leg, name)
);
CREATE TABLE samples (
    first_tick INTEGER PRIMARY KEY, ticks INTEGER NOT NULL, leg INTEGER NOT NULL,
    time REAL NOT NULL, loads BLOB NOT NULL, signals BLOB NOT NULL
);
CREATE TABLE summaries (
    span INTEGER NOT NULL, first_tick INTEGER NOT NULL, ticks INTEGER NOT NULL,
    leg INTEGER NOT NULL, extremes BLOB NOT NULL, PRIMARY KEY (span, first_tick)
);
CREATE TABLE events (
    tick INTEGER NOT NULL, time REAL NOT NULL, leg INTEGER NOT NULL,
    kind TEXT NOT NULL, text TEXT NOT NULL
);
"""
# Counting damage unpacks only the first, which is a fifth of the data.
BLOBS = ("loads", "signals")
_DAY_FILE = re.compile(r"/day-(\d{4,})\.sqlite(?=/)")


@dataclass(frozen=True)
class Standing:
    """How far a run has come: `ticks` are logged, and `position` is the next programme tick."""

    state: State = State.NEW
    ticks: int = 0
    position: int = 0
    missed_ticks: int = 0
    time: float = 0.0  # seconds since 1970, UTC, as all times in the log
    checkpoint: str | None = None  # what the player needs in order to go on
    baseline: str | None = None  # what the trend limits have learned


@dataclass(frozen=True)
class SessionStart:
    """When and where a session began. The built-in simulation has no address."""

    number: int
    first_tick: int
    time: float
    address: str | None
    virtual_time: bool
    version: str


@dataclass(frozen=True)
class Event:
    """Something that happened before a tick.

    `kind` is the state that was entered, or note, warning, limit, failure, gap, operator,
    inspection, logbook, signature, rig or device. A session at an address has one of the last,
    with its rig's name.
    """

    tick: int
    time: float
    leg: int  # the session's number
    kind: str
    text: str


@dataclass(frozen=True)
class Gap:
    """A stop that is not in the log: the rig's watchdog made it, after that tick and time."""

    tick: int
    time: float
    resumed: float | None  # when the next session began


def day_file(folder: Path, day: int) -> Path:
    """Return the file of a day of rig time. The first day is 1."""
    return folder / f"day-{day:04d}.sqlite"


def logged_days(folder: Path) -> list[int]:
    """Return the days that a folder has a file for, in order."""
    try:
        names = os.listdir(folder)  # noqa: PTH208, as a path for each would cost a poll too much
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror or error}") from error
    return sorted(map(int, _DAY_FILE.findall(f"/{'/'.join(names)}/")))


def tick_columns(rig: RigProfile, signals: Sequence[Signal]) -> list[Signal]:
    """Return what the loop logs in each tick, in the order of its rows."""
    return [
        *(Signal(f"tick.{name}", "", 1.0) for name in ("position", "missed", "enable", "age")),
        *(
            Signal(f"{kind}.{channel}", rig.unit(channel), rig.resolution(channel))
            for kind in ("nominal", "sent")
            for channel in rig.channels
        ),
        *(Signal(f"feedback.{signal.name}", signal.unit, signal.scale) for signal in signals),
        *(Signal(name, "W", power_step(rig)) for name in POWER_COLUMNS),
    ]


def power_step(rig: RigProfile) -> float:
    """Return the watts of one count in the `POWER_COLUMNS`."""
    return min(rig.peak("torque") * rig.peak("speed"), rig.most_power) / _POWER_COUNTS


def blob_of(column: str, channels: Sequence[Channel]) -> str:
    """Return the blob that a new session stores a column in."""
    kind, _, name = column.partition(".")
    counted = column == "tick.missed" or (kind in ("nominal", "feedback") and name in channels)
    return "loads" if counted else "signals"
