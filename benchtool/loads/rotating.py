"""Loads that a file gives in the shaft's frame, turned into the fixed frame."""

from collections.abc import Collection, Iterable
from typing import Annotated

import numpy as np
from pydantic import Field

from benchbase.arrays import FloatArray
from benchbase.errors import InputError, suggestion
from benchbase.fields import Model
from benchbase.quantities import SHAFT_UNITS, Channel

Pair = tuple[Channel, Channel]


class Rotating(Model):
    """Loads that turn with the shaft, and are to be converted to the bench's fixed frame."""

    azimuth: Annotated[str, Field(min_length=1)] | None = None
    """The files' name for the shaft's angle. The angle may wrap or count on."""
    pairs: tuple[Pair, ...] | None = None
    """The pairs of axes (y, z) that turn, such as `[[side, lift], [tilt, yaw]]`. A pair is two
    forces or two moments. An empty list marks files that are in the fixed frame already."""

    def overlaid(self, own: "Rotating") -> "Rotating":
        """Return these settings with each key that a case gives for itself."""
        return self.model_copy(update={key: value for key, value in own if value is not None})

    def among(self, channels: Iterable[Channel]) -> list[Pair]:
        """Return the pairs to which one of these channels belongs."""
        wanted = {*channels}
        return [pair for pair in self.pairs or () if not wanted.isdisjoint(pair)]

    def check(self, channels: Collection[Channel]) -> None:
        """Refuse settings that are incomplete, or whose pairs are not of these channels' axes."""
        if self.pairs and not self.azimuth:
            raise InputError("rotating.azimuth is missing. Give the files' name for that angle.")
        if self.azimuth and self.pairs is None:
            raise InputError("rotating.pairs is missing. List the axes that turn, two by two.")
        paired = [channel for pair in self.pairs or () for channel in pair]
        for channel in paired:
            if channel in SHAFT_UNITS:
                raise InputError(f"rotating.pairs: the {channel} is the same in both frames")
            if channel not in channels:
                raise InputError(
                    f'rotating.pairs: "{channel}" is not in reference.channels. '
                    f"{suggestion(channel, channels)}"
                )
            if paired.count(channel) > 1:
                raise InputError(f"rotating.pairs: the {channel} is given twice, but turns once")


def in_fixed_frame(
    y: FloatArray, z: FloatArray, azimuth: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return a shaft-fixed pair in the fixed frame. The azimuth may wrap or count on.

    >>> np.round(in_fixed_frame(np.array([2.0]), np.array([1.0]), np.array([np.pi / 2]))).ravel()
    array([-1.,  2.])
    """
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    return y * cos - z * sin, y * sin + z * cos
