"""How a study takes its loads from a file: names, units, made-up channels, frame and start."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.fields import Duration, Model, Number
from benchbase.quantities import SHAFT_UNITS, Channel, si_unit
from benchbase.units import is_unit, parse_quantity, split_quantity, unit_factor
from benchtool.loads.mending import mended, with_rows
from benchtool.loads.record import LoadRecord, scaled
from benchtool.loads.rotating import Rotating, in_fixed_frame

Name = Annotated[str, Field(min_length=1)]
Place = Callable[[str], AbstractContextManager[None]]


class Reading(Model):
    """The keys that `reference` sets for all files, and that a case may set for its own."""

    channels: dict[Name, Name] = Field(default_factory=dict)
    """The load files' names for `torque`, `speed` and any other axis, such as
    `{torque: RotTorq, speed: RotSpeed}`. All are on the rotor side of the gearbox."""
    scale: dict[Channel, Number] = Field(default_factory=dict)
    """A factor for each channel, to suit a smaller specimen. A negative factor flips the sign, and
    0 is refused."""
    units: dict[Name, Name] = Field(default_factory=dict)
    """Units that a file lacks, by the file's name for the channel: `{Mx: kNm}`. A unit that
    contradicts the file's is refused."""
    resultants: dict[Name, tuple[Name, Name]] = Field(default_factory=dict)
    """New channels, each the root of the sum of the squares of two in the file:
    `{Radial: [Fy, Fz]}`."""
    constants: dict[Name, Name] = Field(default_factory=dict)
    """New channels with a steady value, such as a speed that the file lacks:
    `{Rated: 12.1 rpm}`."""
    rotating: Rotating = Rotating()
    """The axes that the files give in the frame of the turning shaft."""
    skip: Annotated[Duration, Field(ge=0)] | None = None
    """The time to leave out at the start of each file, such as `30 s`."""
    _si_units: dict[Channel, str] = PrivateAttr(default_factory=SHAFT_UNITS.copy)
    _partners: dict[Channel, str] = PrivateAttr(default_factory=dict)

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        for channel, factor in self.scale.items():
            if factor == 0:
                raise ValueError(f"scale.{channel} is 0, which leaves no load; 1 keeps it as it is")
        for name in self.resultants.keys() & self.constants.keys():
            raise ValueError(f'"{name}" is both a resultant and a constant. Rename one.')
        return self

    def overlaid(self, own: "Reading") -> "Reading":
        """Return these settings with a case's own. Factors multiply; the rest is replaced."""
        return Reading.model_construct(
            channels=self.channels | own.channels,
            scale=self.scale | {c: by * self.scale.get(c, 1.0) for c, by in own.scale.items()},
            units=self.units | own.units,
            resultants={n: pair for n, pair in self.resultants.items() if n not in own.constants}
            | own.resultants,
            constants={n: text for n, text in self.constants.items() if n not in own.resultants}
            | own.constants,
            rotating=self.rotating.overlaid(own.rotating),
            skip=self.skip if own.skip is None else own.skip,
        ).expecting(self._si_units)

    @property
    def si_units(self) -> Mapping[Channel, str]:
        """The SI unit of each channel whose kind is settled."""
        return self._si_units

    def expecting(self, si_units: Mapping[Channel, str]) -> Self:
        """Return these settings, refusing a file in which a channel is of another kind."""
        settled = self.model_copy()
        settled._si_units = {**self._si_units, **si_units}
        return settled

    def only(self, channels: Iterable[Channel]) -> Self:
        """Return these settings for some channels. Those that turn with them are still read."""
        wanted = {*channels}
        turning = {channel for pair in self.rotating.among(wanted) for channel in pair}
        kept = {channel: name for channel, name in self.channels.items() if channel in wanted}
        fewer = self.model_copy(update={"channels": kept})
        fewer._partners = {c: name for c, name in self._read.items() if c in turning - wanted}
        return fewer

    @property
    def _read(self) -> dict[Channel, str]:
        return self._partners | self.channels

    @property
    def azimuth(self) -> str | None:
        """The file's name for the azimuth, if a channel turns with the shaft."""
        return self.rotating.azimuth if self.rotating.among(self.channels) else None

    @property
    def names(self) -> list[str]:
        """The file's channels that the loads are made of."""
        names = [*self._read.values(), *filter(None, [self.azimuth])]
        return [part for name in names for part in self.resultants.get(name, (name,))]

    def prepared(self, record: LoadRecord) -> LoadRecord:
        """Return a mended record with the units that it lacks, and without a skipped start."""
        record = record.select(self.names)
        if lacking := {key for key in self.units if key in record.keys and not _unit(record, key)}:
            record = record.with_units({key: self.units[key] for key in lacking})
        record = mended(record, self.names)
        return without_start(record, self.skip) if self.skip else record

    def loads(
        self, record: LoadRecord, place: Place = lambda key: nullcontext()
    ) -> dict[Channel, FloatArray]:
        """Return a prepared record's channels: in SI, in the fixed frame, and then scaled.

        `place` names a key in errors.
        """
        record.prefetch(self.names)
        loads = {}
        for channel, name in self._read.items():
            with place(f"channels.{channel}"):
                loads[channel] = self.values(record, name, self.si_unit(channel, record))
        if self.azimuth:
            with place("rotating.azimuth"):
                azimuth = self.values(record, self.azimuth, "rad")
            for y, z in self.rotating.among(loads):
                with place("rotating.pairs"):
                    self._check_pair(y, z, record)
                loads[y], loads[z] = in_fixed_frame(loads[y], loads[z], azimuth)
        for channel in self.channels:
            with place(f"scale.{channel}"):
                loads[channel] = scaled(loads[channel], self.scale.get(channel, 1.0), record.path)
        return {channel: loads[channel] for channel in self.channels}

    def si_unit(self, channel: Channel, record: LoadRecord) -> str:
        """Return a channel's SI unit: as it is settled, or else by its unit in the record."""
        if channel in self._si_units:
            return self._si_units[channel]
        name = self._read[channel]
        if name in self.constants:
            return si_unit(split_quantity(self.constants[name])[1])
        name = self.resultants.get(name, (name,))[0]
        unit = self.units.get(name) or record.channel(name).unit
        if not unit:
            raise InputError(
                f'{record.path.name} gives no unit for "{name}", so it may be a force or a '
                "moment. Give one in the heading, or under `units`."
            )
        try:
            return si_unit(unit)
        except InputError as error:
            raise InputError(f'{record.path.name}, channel "{name}": {error}') from error

    def _check_pair(self, y: Channel, z: Channel, record: LoadRecord) -> None:
        for lacking in {y, z} - self._read.keys():
            raise InputError(f"the {y} and the {z} turn together, so name the {lacking}'s channel")
        if self.si_unit(y, record) != self.si_unit(z, record):
            raise InputError(f"of the {y} and the {z}, one is a force and the other a moment")

    def where_lacking(self, record: LoadRecord) -> "Reading":
        """Return these settings less the units and the channels that a record has of its own."""
        has = {*record.keys}
        own = {
            "units": {k: u for k, u in self.units.items() if not (k in has and _unit(record, k))},
            "resultants": {n: pair for n, pair in self.resultants.items() if n not in has},
            "constants": {n: text for n, text in self.constants.items() if n not in has},
        }
        return self.model_copy(update=own)

    def values(self, record: LoadRecord, name: str, unit: str) -> FloatArray:
        """Return a channel of the file, a resultant or a constant, in a unit."""
        if name not in self.resultants and name not in self.constants:
            return self._stored(record, name, unit)
        if name in record.keys:
            raise InputError(
                f'{record.path.name} has a channel "{name}" of its own. '
                "Give the resultant or the constant another name."
            )
        if name in self.constants:
            return np.full(record.time.size, parse_quantity(self.constants[name], unit))
        first, second = (self._stored(record, part, unit) for part in self.resultants[name])
        return np.hypot(first, second)

    def _stored(self, record: LoadRecord, name: str, unit: str) -> FloatArray:
        if name not in self.units:
            return record.si(name, unit)
        factor, own = unit_factor(self.units[name], unit), record.channel(name).unit
        stated = factor
        with suppress(InputError):
            stated = unit_factor(own, unit)
        if not math.isclose(stated, factor):
            raise InputError(
                f'{record.path.name} gives "{name}" in {own}, but units says {self.units[name]}. '
                "Remove that entry; if the file is wrong, correct it with the case's scale."
            )
        return scaled(record.values(name), factor, record.path)


def _unit(record: LoadRecord, key: str) -> str:
    """Return a channel's unit, or nothing if the file gives none that can be used."""
    unit = record.channel(key).unit
    return unit if unit != "-" and is_unit(unit) else ""


def without_start(record: LoadRecord, skip: float) -> LoadRecord:
    """Return the record from `skip` seconds after its first time."""
    time = record.time
    # A time step stored in single precision puts a row a hair before its round time.
    start = int(np.searchsorted(time, time[0] + skip * (1 - 1e-7)))
    if start > time.size - 2:
        raise InputError(
            f"{record.path.name} lasts {time[-1] - time[0]:.6g} s, so a skip of {skip:g} s "
            "leaves nothing. Give this case a shorter one."
        )
    return with_rows(record, time[start:], slice(start, None))
