"""Signs that a load channel is not what its author meant: a spike, no signal, too few samples."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.quantities import Channel, format_quantity
from benchtool.loads.codes import far_value

Fault = Literal["spike", "dead", "coarse", "azimuth", "small", "reading"]

_FEWEST_ROWS = 50  # fewer are a list of levels rather than a sampled signal
_SPIKE_SHARE = 0.5  # of the range that the signal has without its single samples
_SPIKE_STEPS = 10  # mean steps from sample to sample
_LOST_SHARE = 0.02  # of an amplitude, which is 10 % of damage at an exponent of 5
_AZIMUTH_SHARE = 0.1  # of the angle that the speed gives
_AZIMUTH_NOISE = 1e-4  # rad a row, as from the offset of a speed sensor at rest
_NAMED = 3  # files for each fault of a channel; the rest are counted


@dataclass(frozen=True)
class Doubt:
    """One fault of one file's channel, in words."""

    fault: Fault
    file: str
    channel: Channel  # or the kind of a remark on the reading
    text: str  # follows "the torque", or else the file's name


def doubts(
    file: str, channel: Channel, unit: str, time: FloatArray, values: FloatArray
) -> Iterator[Doubt]:
    """Yield what is suspect about a channel. A steady speed is not, unless it is zero."""
    if values.size < _FEWEST_ROWS:
        return
    if values.min() == values.max():
        if channel != "speed" or values[0] == 0:
            text = f"is {format_quantity(values[0], unit)} throughout."
            yield Doubt("dead", file, channel, f"{text} Check that the channel is not dead.")
        return
    signal = values / np.abs(values).max()
    if (row := _spike(signal)) is not None or (row := far_value(values)) is not None:
        text = (
            f"has a spike to {format_quantity(values[row], unit)} at {time[row]:.6g} s, "
            "which is counted as a load. If it is none, mend the file or skip its start."
        )
        yield Doubt("spike", file, channel, text)
    elif channel != "speed" and (lost := _lost_share(signal)) > _LOST_SHARE:
        text = (
            f"is sampled too coarsely for its peaks, which lose roughly {100 * lost:.0f} % "
            "of their amplitude, so the damage is too low. Write it with a shorter time step."
        )
        yield Doubt("coarse", file, channel, text)


def reading_doubts(file: str, warnings: Iterable[str]) -> Iterator[Doubt]:
    """Yield a record's warnings. Those that differ only in their figures are of one kind."""
    for text in warnings:
        yield Doubt("reading", file, " ".join(re.findall(r"[^\W\d]{4,}", text)[-4:]), text)


def azimuth_doubts(
    file: str, time: FloatArray, azimuth: FloatArray, speeds: Iterable[FloatArray]
) -> Iterator[Doubt]:
    """Yield a doubt unless the azimuth advances at one of these speeds, in either sense."""
    if time.size < _FEWEST_ROWS:
        return
    moved = _least_turn(np.diff(azimuth))
    for speed in speeds:
        due = _least_turn((speed[:-1] + speed[1:]) / 2 * np.diff(time))
        if abs(moved - due) <= _AZIMUTH_SHARE * due + _AZIMUTH_NOISE * time.size:
            return
    text = (
        "does not advance as the speed says, so the loads may be turned by the wrong angle. "
        "Check that it is the rotor's, and its unit."
    )
    yield Doubt("azimuth", file, "azimuth", text)


def summarise(found: Iterable[Doubt]) -> tuple[str, ...]:
    """Return a warning for each fault of a file, with all the channels that have it.

    The first files with each fault of a channel are named, and the others counted.
    """
    faults: dict[str, dict[str, dict[Channel, str]]] = defaultdict(lambda: defaultdict(dict))
    for doubt in found:
        if doubt.fault == "reading":
            texts = faults[doubt.channel][doubt.file]
            if doubt.text not in texts.get("", ""):
                texts[""] = f"{texts.get('', '')} {doubt.text}".lstrip()
        else:
            text = f"the {doubt.channel} {doubt.text}"
            faults[doubt.fault][doubt.file].setdefault(doubt.channel, text)
    warnings = []
    for files in faults.values():
        named, unnamed = Counter[Channel](), 0
        for file, texts in files.items():
            if all(named[channel] >= _NAMED for channel in texts):
                unnamed += 1
                continue
            named.update(texts.keys())
            first, *others = texts
            also = f" So it is with its {', '.join(others)}." if others else ""
            warnings.append(f"{file}: {texts[first]}{also}")
        if unnamed:
            warnings[-1] += f" The like holds for {unnamed} more of the files."
    return tuple(warnings)


def _least_turn(steps: FloatArray) -> float:
    """Return the whole angle of these steps, each taken the short way round."""
    return abs(float(((steps + np.pi) % (2 * np.pi) - np.pi).sum()))


def _spike(signal: FloatArray) -> int | None:
    """Return the row that lies far from the median of itself and its neighbours."""
    padded = np.concatenate([signal[2:3], signal, signal[-3:-2]])
    before, after = padded[:-2], padded[2:]
    median = np.clip(signal, np.minimum(before, after), np.maximum(before, after))
    height = np.abs(signal - median)
    row = int(height.argmax())
    usual = _SPIKE_STEPS * np.abs(np.diff(signal)).mean()
    return row if height[row] > max(_SPIKE_SHARE * np.ptp(median), usual) else None


def _lost_share(signal: FloatArray) -> float:
    """Return how far parabolas through the peaks rise above them, over the peaks' amplitude.

    An amplitude is taken from the mean, and the peaks are weighted as damage weights them.
    """
    steps = np.diff(signal)
    rows = np.flatnonzero(steps[:-1] * steps[1:] < 0)
    rise, fall = np.abs(steps[rows]), np.abs(steps[rows + 1])
    lost = (rise - fall) ** 2 / (8 * (rise + fall))
    amplitude = np.abs(signal[rows + 1] - signal.mean())
    weight = np.square(np.square(amplitude))
    whole = (weight * amplitude).sum()
    return float((weight * lost).sum() / whole) if whole else 0.0
