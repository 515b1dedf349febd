"""List what a load file holds."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchtool.loads.formats import read_loads
from benchtool.loads.mending import Mender
from benchtool.loads.record import LoadRecord


@dataclass(frozen=True)
class ChannelSummary:
    """A channel in its own unit. `key` is what to ask for it by, if the file repeats its name.

    The statistics leave out the `missing` rows, and are None if no row has a finite number.
    """

    name: str
    key: str
    unit: str
    mean: float | None
    min: float | None
    max: float | None
    missing: int


@dataclass(frozen=True)
class FileSummary:
    """A load file's extent in time, in s, and its channels. `dt` is the mean time step."""

    rows: int
    dt: float
    start_s: float
    duration_s: float
    channels: tuple[ChannelSummary, ...]
    warnings: tuple[str, ...]


def inspect_file(path: str | Path) -> FileSummary:
    """Return a load file's rows, time step and channel statistics, in the file's own units."""
    record = read_loads(path)
    record.prefetch(record.keys)
    time, steps = record.time, np.diff(record.time)
    channels = tuple(_summarise(record, key) for key in record.keys)
    warnings = [
        f'"{channel.key}" has no finite number in {channel.missing} of {time.size} rows, '
        "so it cannot be counted"
        for channel in channels
        if channel.missing and (channel.unit or channel.mean is not None)
    ]
    if steps.max() > 1.5 * steps.min():
        warnings.append(f"the time step is uneven: {steps.min():.6g} s to {steps.max():.6g} s")
    mender = Mender()
    mender.feed(time, {key: record.unchecked_values(key) for key in record.keys})
    warnings += [*record.warnings, *(f"in a count, {text}" for text in mender.warnings())]
    warnings += [record.left_out] if record.left_out else []
    duration = float(time[-1] - time[0])
    return FileSummary(
        time.size, duration / steps.size, float(time[0]), duration, channels, tuple(warnings)
    )


def _summarise(record: LoadRecord, key: str) -> ChannelSummary:
    column, values = record.channel(key), record.unchecked_values(key)
    finite = values[np.isfinite(values)]
    missing = values.size - finite.size
    if not finite.size:
        return ChannelSummary(column.name, key, column.unit, None, None, None, missing)
    mean = float(np.sum(finite / finite.size))  # divided first, so that the sum cannot overflow
    lowest, highest = float(finite.min()), float(finite.max())
    return ChannelSummary(column.name, key, column.unit, mean, lowest, highest, missing)
