"""RPC III time histories: int16 with a scale for each channel, or 32-bit floats.

The header is made of 128-byte records, a key and a value, in blocks of 512 bytes. The data
follow in groups, each of which holds the same span of every channel in turn.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchbase.arrays import FloatArray
from benchbase.documents import decode_text, read_bytes
from benchbase.errors import InputError
from benchtool.loads.bounds import (
    BINARY_BYTES,
    HEADER_BYTES,
    MOST_CHANNELS,
    damaged,
    header_count,
)
from benchtool.loads.record import Column, Table
from benchtool.loads.text.fortran import header_number

_KEY, _RECORD, _BLOCK = 32, 128, 512  # bytes
_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}
_FEWEST_HELD = 4
_PADDED = "its last {:,} points are left out, as they only fill up its last RPC III frame."


def read_table(path: Path) -> Table:
    """Read the header, and check that the file is as long as it says."""
    content = read_bytes(path, BINARY_BYTES)
    header, start = _header(path, content)

    def count(key: str, highest: int = BINARY_BYTES) -> int:
        return header_count(path, header.get(key, ""), key, highest)

    def number(key: str, default: str = "") -> float:
        return header_number(path, header.get(key, default), key)

    dtype = _dtype(path, header)
    width, span = count("CHANNELS", MOST_CHANNELS), count("PTS_PER_GROUP")
    # HALF_FRAMES adds half a frame before and after, in which a drive file fades in and out.
    if number("HALF_FRAMES", "0"):
        raise InputError(f"{path.name}: half frames are not supported. Save it without them.")
    points = count("FRAMES") * count("PTS_PER_FRAME")
    groups = -(-points // span)
    if len(content) != (needed := start + groups * width * span * dtype.itemsize):
        raise damaged(path, f"it has {len(content):,} bytes, but its header makes it {needed:,}")
    data = np.frombuffer(content, dtype, offset=start).reshape(groups, width, span)
    if "SAMPLES" in header:
        rows, warnings = count("SAMPLES", points), []
    else:
        # Some writers count frames up to the end of the last group.
        most = max(count("PTS_PER_FRAME"), 0 if points % span else span) - 1
        padding = _padding(data, points, most)
        rows, warnings = points - padding, [_PADDED.format(padding)] * bool(padding)
    first, step = number("BENCHTOOL_START_TIME", "0"), number("DELTA_T")
    channels = range(1, width + 1)
    # Floats are stored in their unit, whatever scale the header keeps for an integer copy.
    scales = [number(f"SCALE.CHAN_{n}") if dtype.kind == "i" else 1.0 for n in channels]
    columns = [
        Column(header.get(f"DESC.CHAN_{n}") or f"Channel {n}", header.get(f"UNITS.CHAN_{n}", ""))
        for n in channels
    ]

    def column(index: int) -> FloatArray:
        if index == 0:
            return first + step * np.arange(rows, dtype=np.float64)
        return data[:, index - 1].astype(np.float64).ravel()[:rows] * scales[index - 1]

    def decode(indices: Sequence[int]) -> list[FloatArray]:
        return [column(index) for index in indices]

    return Table([Column("Time", "s"), *columns], decode, warnings=warnings)


def _padding(data: NDArray[Any], points: int, most: int) -> int:
    """Return how many of the last points only fill up: as zeros, or as the last value again."""
    _, width, span = data.shape
    skipped = max(points - 2 * most - _FEWEST_HELD, 0) // span
    tail = data[skipped:].transpose(1, 0, 2).reshape(width, -1)[:, : points - skipped * span]
    moves = np.flatnonzero((tail[:, 1:] != tail[:, :-1]).any(axis=0))
    if not moves.size or (still := int(tail.shape[1] - 1 - moves[-1])) > most + 1:
        return 0
    if tail[:, -1].any():
        never_still_before = moves.size == moves[-1] + 1
        return still - 1 if never_still_before and still > _FEWEST_HELD else 0
    if 1 < still <= most:
        return still
    # A signal may well end on one zero or on a whole frame of them, but not by its largest jump.
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(tail[:, : moves[-1] + 2].astype(np.float64)))
        return still if (steps[:, -1] > 2 * steps[:, :-1].max(axis=1, initial=0)).any() else 0


def _header(path: Path, content: bytes) -> tuple[dict[str, str], int]:
    """Return the records, and the place at which the data start."""
    first = _records(content[: 3 * _RECORD])
    if list(first) != ["FORMAT", "NUM_HEADER_BLOCKS", "NUM_PARAMS"]:
        raise InputError(f"{path.name} is no RPC III file: its first three records are missing")
    blocks = header_count(
        path, first["NUM_HEADER_BLOCKS"], "NUM_HEADER_BLOCKS", HEADER_BYTES // _BLOCK
    )
    count = header_count(path, first["NUM_PARAMS"], "NUM_PARAMS", blocks * _BLOCK // _RECORD)
    return _records(content[: count * _RECORD]), blocks * _BLOCK


def _records(content: bytes) -> dict[str, str]:
    def text(start: int, stop: int) -> str:
        return decode_text(content[start:stop].partition(b"\0")[0]).strip()

    starts = range(0, len(content), _RECORD)
    return {text(at, at + _KEY): text(at + _KEY, at + _RECORD) for at in starts}


def _dtype(path: Path, header: dict[str, str]) -> np.dtype[np.generic]:
    if (content := header.get("FILE_TYPE", "")) != "TIME_HISTORY":
        raise InputError(f'{path.name} is no time series: its FILE_TYPE is "{content}"')
    order, kind = header.get("FORMAT", ""), header.get("DATA_TYPE", "SHORT_INTEGER")
    if order not in _ORDERS or kind not in _TYPES:
        raise InputError(
            f'{path.name}: FORMAT "{order}" with DATA_TYPE "{kind}" is not supported. '
            "Save it as binary, with short integers or floats."
        )
    return np.dtype(_ORDERS[order] + _TYPES[kind])
