"""National Instruments TDMS, through npTDMS. A channel is named "group/channel"."""

import io
import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchtool.loads.bounds import BINARY_BYTES, MOST_CHANNELS, damaged, file_size
from benchtool.loads.formats.lab.clocks import Clock, Container, Signal, even_clock
from benchtool.loads.formats.lab.guards import UNCLOSED, library, read_as
from benchtool.loads.formats.lab.pairing import Pairing, is_time
from benchtool.loads.record import Table

_OLDEST = 1, 11  # earlier ones apply a table scale backwards
_LEAD_IN = 28  # bytes
_BIG_ENDIAN = 1 << 6
_NEVER_SET = 2**64 - 1  # a segment's length, until its writer closes it
_ON_THE_LAST_SEGMENT = ("Last segment", "Data size", "Cropping data")
_NEEDS = (
    "A channel needs the property wf_increment, or in its group time stamps or a channel "
    '"time" with a unit. Of several, its own has its name, as in "Torque time".'
)


class _Stream(io.BufferedReader):
    """Never sets aside more than the file holds, whatever length a damaged name claims."""

    def __init__(self, path: Path) -> None:
        self._size = path.stat().st_size
        super().__init__(io.FileIO(path))

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(size and min(size, self._size))


def read_table(path: Path) -> Table:
    """Read the channels' names, units and time axes."""
    size = file_size(path, BINARY_BYTES)
    with read_as(path, "TDMS"):
        closed = _is_closed(path)
    with _opened(path, closed) as file:
        channels = [channel for group in file.groups() for channel in group.channels()]
        if len(channels) > MOST_CHANNELS or sum(map(len, channels)) > size:
            raise damaged(path, f"it claims over {MOST_CHANNELS:,} channels, or too many values")
        signals = [signal for group in file.groups() for signal in _signals(group, closed)]
    warnings = () if closed else (UNCLOSED,)
    return Container(path, signals, partial(_opened, path, closed), _NEEDS, warnings).table()


def _signals(group: Any, closed: bool) -> Iterator[Signal]:
    channels = [c for c in group.channels() if len(c) and c.dtype.kind in "biufM"]
    times = {
        c.name: _time_channel(c)
        for c in channels
        if c.dtype.kind == "M" or (_unit(c) and is_time(c.name, _unit(c)))
    }
    loads = [channel for channel in channels if channel.name not in times]
    pairing = Pairing(times, [c.name for c in loads], lambda name: group[name][:])
    for channel in loads:
        # A time channel comes first, as LabVIEW writes a step of 1 where it knows none.
        clock = pairing.clock(channel.name, len(channel), any_length=not closed)
        if clock is None and "wf_increment" in channel.properties:
            unknown = channel.properties["wf_increment"] == 1 and times
            clock = None if unknown else _waveform(channel)
        rows = len(channel)
        if clock and clock.rows != rows:  # the writer stopped between the two
            rows = min(rows, clock.rows)
            clock = replace(clock, rows=rows, read=partial(_head, clock.read, rows))
        read = partial(_head, partial(_values, group.name, channel.name), rows)
        yield Signal(f"{group.name}/{channel.name}", _unit(channel), clock, read)


def _time_channel(channel: Any) -> Clock:
    read = partial(_values, channel.group_name, channel.name)
    if channel.dtype.kind == "M":
        return Clock(channel.path, len(channel), "s", read, "date", _seconds(channel[0]))
    return Clock(channel.path, len(channel), _unit(channel), read)


def _waveform(channel: Any) -> Clock:
    facts = channel.properties
    start, step = float(facts.get("wf_start_offset", 0)), float(facts["wf_increment"])
    clock = even_clock(len(channel), start, step, str(facts.get("wf_xunit_string") or "s"))
    if isinstance(began := facts.get("wf_start_time"), np.datetime64):
        return replace(clock, origin="date", began=_seconds(began))
    return clock


def _seconds(stamp: np.datetime64) -> float:
    return float((stamp - np.datetime64("2000-01-01")) / np.timedelta64(1, "s"))


def _unit(channel: Any) -> str:
    facts = channel.properties
    return str(facts.get("unit_string") or facts.get("NI_UnitDescription", "")).strip()


def _values(group: str, name: str, file: Any) -> Any:
    values = file[group][name][:]
    return (values - values[0]) / np.timedelta64(1, "s") if values.dtype.kind == "M" else values


def _head(read: Any, rows: int, file: Any) -> Any:
    return read(file)[:rows]


@contextmanager
def _opened(path: Path, closed: bool) -> Iterator[Any]:
    nptdms = library(path, "nptdms", "tdms", _OLDEST)
    thread = threading.get_ident()

    def refuse(warning: logging.LogRecord) -> bool:
        """npTDMS only warns where it leaves out a scale or some data."""
        if warning.levelno < logging.WARNING or warning.thread != thread:
            return True
        if closed or not warning.getMessage().startswith(_ON_THE_LAST_SEGMENT):
            raise ValueError(warning.getMessage())
        return False

    handler = nptdms.log.log_manager.console_handler
    handler.addFilter(refuse)
    try:
        # From a stream, so that a stale index file beside it is not used.
        with read_as(path, "TDMS"), _Stream(path) as stream, nptdms.TdmsFile.open(stream) as file:
            yield file
    finally:
        handler.removeFilter(refuse)


def _is_closed(path: Path) -> bool:
    """Refuse a file that is cut off, of which npTDMS would return the start."""
    with path.open("rb") as stream:
        size, position = stream.seek(0, os.SEEK_END), 0
        while stream.seek(position) < size:
            lead = stream.read(_LEAD_IN)
            if len(lead) < _LEAD_IN or not lead.startswith(b"TDSm"):
                raise damaged(path, f"no TDMS segment starts at byte {position:,}")
            length = int.from_bytes(lead[12:20], "big" if lead[4] & _BIG_ENDIAN else "little")
            if length == _NEVER_SET:
                return False
            position += _LEAD_IN + length
            if position > size:
                raise damaged(path, "it is cut off")
    return True
