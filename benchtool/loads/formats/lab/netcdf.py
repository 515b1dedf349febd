"""NetCDF by the CF conventions. Classic files are read through scipy, and NetCDF-4 as HDF5."""

import io
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchbase.documents import read_bytes
from benchbase.errors import InputError
from benchtool.loads.bounds import BINARY_BYTES, damaged
from benchtool.loads.formats.lab.clocks import Clock, Container, Read, Signal
from benchtool.loads.formats.lab.guards import read_as
from benchtool.loads.formats.lab.pairing import is_time
from benchtool.loads.formats.lab.variables import Variable, held
from benchtool.loads.record import Table

NEEDS = (
    'A channel needs one variable of time along its dimension, with units such as "s" or '
    '"hours since 2024-01-01". Months and years have no fixed length.'
)
_SINCE = re.compile(r"(\w+) +since +(.+)", re.IGNORECASE)
_FILLS = {"i2": -32767, "u2": 65535, "i4": -(2**31) + 1, "u4": 2**32 - 1, "i8": -(2**63) + 2}
_FILLS |= {"u8": 2**64 - 2, "f4": 15 * 2**119, "f8": 15 * 2**119}


class _Stream(io.BytesIO):
    """Gives out no more than it holds, however many variables claim the same bytes."""

    def __init__(self, path: Path) -> None:
        super().__init__(content := read_bytes(path, BINARY_BYTES))
        self._path, self._left = path, len(content)

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self._left -= len(data)
        if len(data) != size or self._left < 0:
            raise damaged(self._path, "it is cut off, or its header contradicts its length")
        return data


def read_table(path: Path) -> Table:
    """Read a classic file whole."""
    from scipy.io import netcdf_file

    with _Stream(path) as stream, read_as(path, "NetCDF"), np.errstate(all="ignore"):
        if stream.getvalue().startswith(b"CDF\x05"):
            raise InputError(f"{path.name} is CDF-5, which is not read. Save it as NetCDF-4.")
        with netcdf_file(stream, mmap=False) as file:
            stored: dict[str, Any] = dict(file.variables)
        found = signals(
            [
                Variable(
                    name,
                    each.data.shape,
                    held(each.data),
                    with_fill(each._attributes, each.data.dtype),
                    each.dimensions,
                )
                for name, each in stored.items()
                if each.data.dtype.kind in "iuf"
            ]
        )
    return Container(path, found, partial(read_as, path, "NetCDF"), NEEDS).table()


def default_fill(dtype: np.dtype[Any]) -> Any:
    """Return what NetCDF stores where nothing was written. Bytes have no such value."""
    fill = _FILLS.get(dtype.str[1:])
    return None if fill is None else dtype.type(fill)


def with_fill(attributes: Mapping[str, Any], dtype: np.dtype[Any]) -> dict[str, Any]:
    """Return a variable's attributes, with the default fill value if it names none."""
    fill = default_fill(dtype)
    return {**({} if fill is None else {"_FillValue": fill}), **attributes}


def signals(variables: Sequence[Variable]) -> list[Signal]:
    """Return the variables as channels, each with the time along its own dimension."""
    times: dict[str, dict[str, Clock]] = defaultdict(dict)
    for variable in variables:
        if len(variable.dimensions) == 1 and (clock := _clock(variable)):
            times[variable.dimensions[0]][variable.name] = clock
    # Of several along one dimension, the dimension's own is the one that bears its name.
    clocks = {
        dimension: along.get(dimension) or next(iter(along.values()))
        for dimension, along in times.items()
        if dimension and (dimension in along or len(along) == 1)
    }
    taken, found = {clock.key for clock in clocks.values()}, list[Signal]()
    for variable in variables:
        if variable.name in taken or max(variable.shape, default=0) < 2:
            continue
        axes = [axis for axis, name in enumerate(variable.dimensions) if name in clocks]
        axis, clock = (axes[0], clocks[variable.dimensions[axes[0]]]) if axes else (0, None)
        if clock and "_FillValue" in variable.attributes and _is_shorter(variable, clock):
            variable = replace(variable, shape=(clock.rows,), stored=_filled(variable, clock.rows))
        if clock and (len(axes) > 1 or clock.rows != variable.shape[axis]):
            clock = None
        found += variable.signals(variable.name, _unit(variable.unit), axis, clock)
    return found


def _is_shorter(variable: Variable, clock: Clock) -> bool:
    return len(variable.shape) == 1 and variable.shape[0] < clock.rows


def _filled(variable: Variable, rows: int) -> Read:
    """NetCDF-4 does not store the end of a variable that its dimension has outgrown."""

    def stored(file: Any) -> Any:
        raw = variable.stored(file)
        return np.pad(raw, (0, rows - raw.size), constant_values=variable.attributes["_FillValue"])

    return stored


def _clock(variable: Variable) -> Clock | None:
    name, unit, origin = variable.name.rpartition("/")[2], variable.unit, ""
    if since := _SINCE.fullmatch(unit):
        name, unit, origin = "time", since[1].lower(), since[2]
    if not unit or unit.startswith(("mon", "y", "common_y")) or not is_time(name, unit):
        return None
    return Clock(variable.name, variable.shape[0], unit, variable.values, origin)


def _unit(unit: str) -> str:
    """Return CF's "m s-1" as "m/s"."""
    return re.sub(r"[ .]([A-Za-z]+)\^?-1$", r"/\1", unit)
