"""ASAM MDF 4, through asammdf. Each channel group has its own master channel of time."""

import mmap
import struct
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchtool.loads.bounds import BINARY_BYTES, damaged, file_size
from benchtool.loads.formats.lab.clocks import Clock, Container, Signal
from benchtool.loads.formats.lab.guards import (
    UNCLOSED,
    check_inflation,
    check_values,
    harmless_bytes,
    library,
    read_as,
)
from benchtool.loads.formats.lab.mdf.quiet import complaints_raised
from benchtool.loads.record import Table

_FIRST_BLOCK, _BLOCK_HEAD = 64, 24  # bytes
_CHAINS = {b"DG", b"CG", b"CN", b"DL", b"LD", b"FH", b"AT", b"EV", b"SR", b"CH"}
_NUMBERS = range(6)  # integers and floats, in either byte order
_STORED, _VIRTUAL = (0, 2), (3, 6)  # types of channel
_DEFLATED = 0, 1  # plain, or transposed first
_TIME = 1  # a master may also be an angle, a distance or an index
_ALL_INVALID, _HAS_INVALID, _REMOTE_MASTER = 1, 2, 8
_NEEDS = "A channel's group needs a master channel of time, not of angle or distance."


def read_table(path: Path) -> Table:
    """Read the channels' names, units and time axes."""
    file_size(path, BINARY_BYTES)
    library(path, "asammdf", "mdf")
    with read_as(path, "MDF"):
        closed = _check_blocks(path)
    with _opened(path) as file:
        found = [(n, each) for n in range(len(file.groups)) for each in _signals(path, file, n)]
    # Namesakes in different groups are told apart before a time axis is chosen.
    groups = Counter(name for _, name in {(n, signal.name) for n, signal in found})
    signals = [
        replace(signal, name=f"group {n + 1}/{signal.name}") if groups[signal.name] > 1 else signal
        for n, signal in found
    ]
    warnings = () if closed else (UNCLOSED,)
    return Container(path, signals, partial(_opened, path), _NEEDS, warnings).table()


def _signals(path: Path, file: Any, number: int) -> Iterator[Signal]:
    group = file.groups[number]
    facts = group.channel_group
    if not facts.cycles_nr:
        return
    timer = facts.cg_master_index if facts.flags & _REMOTE_MASTER else number
    clock = None
    if (master := file.masters_db.get(timer)) is not None:
        channel = file.groups[timer].channels[master]
        if channel.sync_type == _TIME:  # which the standard has in seconds
            read = partial(_values, timer, master)
            clock = Clock(timer, facts.cycles_nr, _unit(channel) or "s", read)
    for index, channel in enumerate(group.channels):
        end = 8 * channel.byte_offset + channel.bit_offset + channel.bit_count
        if (channel.channel_type in _STORED and end > 8 * facts.samples_byte_nr) or (
            channel.flags & _HAS_INVALID
            and channel.pos_invalidation_bit >= 8 * facts.invalidation_bytes_nr > 0
        ):
            raise damaged(path, f'"{channel.name}" lies outside its record')
        if (
            index != file.masters_db.get(number)
            and channel.channel_type in (*_STORED, *_VIRTUAL)
            and channel.data_type in _NUMBERS
            and not group.channel_dependencies[index]
        ):
            yield Signal(channel.name, _unit(channel), clock, partial(_values, number, index))


def _unit(channel: Any) -> str:
    """A channel's own unit overrules its conversion's."""
    return str(channel.unit or (channel.conversion and channel.conversion.unit) or "").strip()


def _values(group: int, index: int, file: Any) -> FloatArray:
    samples, invalid = file.get(
        group=group, index=index, samples_only=True, ignore_invalidation_bits=True
    )
    if samples.dtype.kind in "biuf":
        values = np.array(samples, np.float64)
    else:  # a conversion gives words, such as "sensor fault", for some values or all
        values = np.array([x if isinstance(x, int | float) else np.nan for x in samples.tolist()])
    if file.groups[group].channels[index].flags & _ALL_INVALID:
        values[:] = np.nan
    elif invalid is not None:
        values[np.asarray(invalid, bool)] = np.nan
    return values


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    asammdf = library(path, "asammdf", "mdf")
    with (
        read_as(path, "MDF"),
        complaints_raised("asammdf"),
        asammdf.MDF(path, process_bus_logging=False, use_display_names=False) as file,
    ):
        yield file


def _check_blocks(path: Path) -> bool:
    """Refuse links that lead out of the file or in a ring. Return whether it was closed."""
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[:8] not in (b"MDF     ", b"UnFinMF "):
            raise damaged(path, "it does not start as an MDF file does")
        if data[8:9] != b"4":
            raise InputError(f"{path.name} is older than MDF 4. Convert it, as asammdf can.")
        closed = data[:3] == b"MDF" and data[60:62] == b"\0\0"
        seen, followed, due, unpacked = {0}, set(), [_FIRST_BLOCK], 0
        harmless = harmless_bytes(path)
        while due:
            if (at := due.pop()) in seen:
                continue
            seen.add(at)
            kind, links, body = _block(path, data, at, closed)
            if kind in _CHAINS and links and links[0]:
                if links[0] in followed:
                    raise damaged(path, f"the block at byte {at:,} links to one that is taken")
                followed.add(links[0])
            due += links
            if kind == b"DZ":
                method, stated, size = struct.unpack_from("<2xB5xQQ", data, body)
                unpacked = max(unpacked, stated)
                if method in _DEFLATED and size > harmless:
                    check_inflation(path, data[body + 24 : body + 24 + size], stated)
            elif kind == b"CG" and not struct.unpack_from("<H", data, body + 16)[0] & 1:
                unpacked = max(unpacked, sum(struct.unpack_from("<II", data, body + 24)))
        check_values(path, unpacked // 8)
        _check_rings(path, data, followed, seen, closed)
    return closed


def _check_rings(path: Path, data: Any, followed: set[int], seen: set[int], closed: bool) -> None:
    """No block follows two others, so one that no chain's start leads to is in a ring."""
    left = set(followed)
    for start in seen - followed - {0}:
        kind, links, _ = _block(path, data, start, closed)
        while kind in _CHAINS and links and links[0] in left:
            left.remove(links[0])
            kind, links, _ = _block(path, data, links[0], closed)
    if left:
        raise damaged(path, f"its blocks link in a ring at byte {min(left):,}")


def _block(path: Path, data: Any, at: int, closed: bool) -> tuple[bytes, tuple[int, ...], int]:
    """Return a block's kind, its links and where its data start."""
    with suppress(struct.error, OverflowError):
        mark, kind, length, count = struct.unpack_from("<2s2s4xQQ", data, at)
        body = at + _BLOCK_HEAD + 8 * count
        still_growing = not closed and kind == b"DT"
        if mark == b"##" and (still_growing or body <= at + length <= len(data)):
            return kind, struct.unpack_from(f"<{count}Q", data, at + _BLOCK_HEAD), body
    raise damaged(path, f"it is cut off, or no block starts at byte {at:,}")
