"""DTU's general time series data format, which HAWC2 writes: blocks of rows in HDF5.

Integers have a gain and an offset for each channel and block, and their highest value is NaN.
"""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from benchbase.arrays import FloatArray
from benchtool.loads.bounds import MOST_CHANNELS, damaged
from benchtool.loads.formats.lab.clocks import Clock, Signal
from benchtool.loads.formats.lab.hdf5.attributes import attributes
from benchtool.loads.formats.lab.variables import number, text
from benchtool.loads.text.headings import bare_unit

if TYPE_CHECKING:
    from benchtool.loads.formats.lab.hdf5 import File

TYPE = "general time series data format"
NEEDS = 'Each block needs "time" or "time_step".'


def signals(file: "File") -> list[Signal]:
    """Return the channels of all blocks, joined."""
    count = int(number(attributes(file.root)["no_blocks"]))
    blocks = [f"block{n:04d}" for n in range(min(count, MOST_CHANNELS))]
    if not blocks or any(f"{block}/data" not in file.datasets for block in blocks):
        raise damaged(file.path, f"it should have {count:,} blocks of data")
    shapes = [file.datasets[f"{block}/data"].shape for block in blocks]
    width = shapes[0][-1]
    if width > MOST_CHANNELS or any(shape[1:] != (width,) for shape in shapes):
        raise damaged(file.path, "its blocks differ in their channels, or have too many")
    names = _labels(file, "attribute_names", width)
    units = _labels(file, "attribute_units", width)
    timed = all(f"{b}/time" in file.datasets or "time_step" in file.root[b].attrs for b in blocks)
    clock = Clock("time", sum(shape[0] for shape in shapes), "s", partial(_time, blocks))
    return [
        Signal(
            names[index] or f"Channel {index + 1}",
            bare_unit(units[index]),
            clock if timed else None,
            partial(_column, blocks, index),
        )
        for index in range(width)
    ]


def _labels(file: "File", name: str, width: int) -> list[str]:
    if name not in file.datasets:
        return [""] * width
    if file.datasets[name].size != width:
        raise damaged(file.path, f"its {name} are not those of {width} channels")
    return [text(label) for label in file.array(name).ravel()]


def _time(blocks: list[str], file: "File") -> FloatArray:
    parts = []
    for block in blocks:
        facts, rows = attributes(file.root[block]), len(file.datasets[f"{block}/data"])
        steps = file.array(f"{block}/time") if f"{block}/time" in file.datasets else np.arange(rows)
        start, step = number(facts.get("time_start", 0)), number(facts.get("time_step", 1))
        parts.append(start + step * steps.astype(np.float64).reshape(rows))
    return np.concatenate(parts)


def _column(blocks: list[str], index: int, file: "File") -> FloatArray:
    def factor(name: str, default: float) -> Any:
        return file.array(name)[index] if name in file.datasets else default

    parts = []
    for block in blocks:
        raw = file.array(f"{block}/data")[:, index]
        values = raw.astype(np.float64)
        if raw.dtype.kind in "iu":
            values[raw == np.iinfo(raw.dtype).max] = np.nan
        parts.append(values * factor(f"{block}/gains", 1) + factor(f"{block}/offsets", 0))
    return np.concatenate(parts)
