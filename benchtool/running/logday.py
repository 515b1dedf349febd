"""One file of a run's log: opening it, and reading all of it but the samples."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from benchbase.documents import check_format
from benchbase.errors import InputError
from benchtool.planning.plan import Plan
from benchtool.running.logformat import APPLICATION_ID, LOG_FORMAT, Event, Leg, Standing
from benchtool.running.states import State


@dataclass(frozen=True)
class Column:
    """Where a logged value is stored in one leg, and what one count of it means."""

    blob: str
    place: int
    unit: str
    scale: float


@dataclass(frozen=True)
class Day:
    """What a day's file says of the run."""

    plan: Plan
    standing: Standing
    legs: tuple[Leg, ...]
    columns: dict[int, dict[str, Column]]  # by leg and name
    events: tuple[Event, ...]


def read_day(file: Path, over: bool) -> Day:
    """Return a day. One that is `over` is read again only if its file has changed."""
    try:
        found = file.stat()
    except OSError as error:
        raise InputError(f"{file}: this day of the log is missing. Put the file back.") from error
    if over and not file.with_name(f"{file.name}-wal").exists():
        return _past_day(file, (found.st_dev, found.st_ino, found.st_size, found.st_mtime_ns))
    return _day(file)


@lru_cache(2048)  # the console looks at months of days several times a second
def _past_day(file: Path, _stamp: object) -> Day:
    return _day(file)


def _day(file: Path) -> Day:
    with opened(file) as database:
        database.execute("BEGIN")
        ((text,),) = database.execute("SELECT json FROM plan")
        try:
            plan = _plan(text)
        except InputError as error:
            raise InputError(f"{file}, {error}") from error
        ((state, *rest),) = database.execute("SELECT * FROM standing")
        legs = database.execute("SELECT * FROM legs").fetchall()
        columns: dict[int, dict[str, Column]] = {}
        for leg, blob, place, name, unit, scale in database.execute("SELECT * FROM columns"):
            columns.setdefault(leg, {})[name] = Column(blob, place, unit, scale)
        return Day(
            plan,
            Standing(State(state), *rest),
            tuple(replace(Leg(*row), virtual_time=bool(row[4])) for row in legs),
            columns,
            tuple(Event(*row) for row in database.execute("SELECT * FROM events ORDER BY rowid")),
        )


@lru_cache(2)
def _plan(text: str) -> Plan:
    return Plan.from_json(text, "plan")


@contextmanager
def opened(file: Path) -> Iterator[sqlite3.Connection]:
    """Yield a day's database for reading. Any sign of damage becomes an error that names it."""
    try:
        # Not mode=ro, in which SQLite cannot recover the file of a run that was killed.
        with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=rw", uri=True)) as database:
            database.execute("PRAGMA query_only = ON")
            if database.execute("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
                raise ValueError("it is not a log of benchtool")
            (version,) = database.execute("PRAGMA user_version").fetchone()
            check_format({"format": version}, LOG_FORMAT, file)
            yield database
    except InputError:
        raise
    except (sqlite3.Error, zlib.error, ValueError) as error:
        raise InputError(
            f"{file}: the log cannot be read: {error}. If the file is damaged, restore a copy."
        ) from error
