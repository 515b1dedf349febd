"""What a rig may be asked to do, on the rotor side."""

import difflib
import math
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, PlainValidator, SerializeAsAny, model_validator

from benchbase.errors import suggestion
from benchbase.fields import Force, Frequency, InUnit, Model, ShaftSpeed, Torque, unless_default
from benchbase.quantities import Channel
from rigdrivers import format1
from rigdrivers.profile.axes import ByAxis, alike_but_for_case, check_axis_name, stated_unit


class ChannelLimits(Model):
    """The limits of one channel, on the rotor side."""

    unit: ClassVar[str]
    min: float
    """The lowest setpoint. The range must include zero."""
    max: float
    """The highest setpoint."""
    slew: float
    """The fastest rate of change."""
    frequency: Annotated[Frequency, Field(gt=0)] | None = None
    """The highest frequency of load cycles."""
    rms: float | None = None
    """The continuous rating."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.min <= 0 <= self.max or self.min == self.max:
            raise ValueError("min must be below max, with rest (zero) in the range")
        if self.slew <= 0 or (self.rms is not None and self.rms <= 0):
            raise ValueError("slew and rms must be above zero")
        return self

    @property
    def peak(self) -> float:
        """The largest magnitude that they allow."""
        return max(self.max, -self.min)

    def counts_a_tick(self, rate: float, resolution: float) -> float:
        """Return the counts a tick by which rounded setpoints stay within the slew limit."""
        counts = self.slew / rate / resolution * (1 - 1e-9)
        return math.floor(counts) or counts


class TorqueLimits(ChannelLimits):
    """The limits of the torque, or of an axis that is a moment."""

    unit = "Nm"
    min: Torque
    """The lowest setpoint. The range must include zero."""
    max: Torque
    """The highest setpoint."""
    slew: Annotated[float, InUnit("Nm/s")]
    """The fastest rate of change."""
    rms: Torque | None = None
    """The continuous rating."""


class SpeedLimits(ChannelLimits):
    """The limits of the rotor's speed."""

    unit = "rad/s"
    min: ShaftSpeed
    """The lowest setpoint. The range must include zero."""
    max: ShaftSpeed
    """The top speed."""
    slew: Annotated[float, InUnit("rad/s2")]
    """The highest acceleration."""
    rms: ShaftSpeed | None = None
    """The continuous rating."""


class ForceLimits(ChannelLimits):
    """The limits of an axis that is a force. A moment takes the same keys."""

    unit = "N"
    min: Force
    """The lowest setpoint. The range must include zero."""
    max: Force
    """The highest setpoint."""
    slew: Annotated[float, InUnit("N/s")]
    """The fastest rate of change."""
    rms: Force | None = None
    """The continuous rating."""


class PowerLimit(Model):
    """The limit on the shaft's power."""

    max: Annotated[float, InUnit("W"), Field(gt=0)]
    """The most that torque times speed may be, in either direction."""


def _axis_limits(data: object) -> ChannelLimits | None:
    if data is None or isinstance(data, ForceLimits | TorqueLimits):
        return data
    unit = stated_unit(data, "max", "min")
    if unit is None and isinstance(data, dict) and "max" in data:
        raise ValueError(
            f'max is "{data["max"]}", but an axis is a force or a moment: give its limits in a '
            "unit like kN or kNm"
        )
    return (TorqueLimits if unit == "Nm" else ForceLimits).model_validate(data)


_AxisName = Annotated[str, AfterValidator(check_axis_name)]
_AxisLimits = Annotated[
    SerializeAsAny[ChannelLimits | None],
    PlainValidator(_axis_limits, json_schema_input_type=ForceLimits | None),
]


class Limits(ByAxis):
    """The limits of each channel, on the rotor side.

    Any further key names an axis. The unit of its limits says whether it is a force or a moment.
    Exports and traces list torque, speed and then the axes as written, those of an extended profile
    first.

    An axis's name has up to 32 letters (a to z) and digits. It starts with a letter, and may have
    single underscores between words. Two names must differ in more than case.

    The names `power`, `time`, `tick`, `flow`, `tsr` and `azimuth` are reserved. So are the endings
    of register names, such as `status` and `position`. Only a force may be called `force`.
    """

    __pydantic_extra__: dict[_AxisName, _AxisLimits] = Field(init=False)
    torque: TorqueLimits
    """The torque that the rotor motor applies."""
    speed: SpeedLimits
    """The speed of the rotor, which the generator controls."""
    power: PowerLimit | None = unless_default(None)
    """A limit on torque times speed. If left out, there is none."""

    def by_channel(self) -> dict[Channel, ChannelLimits]:
        """Return the limits of the rig's channels, in the order of exports."""
        others = {name: each for name, each in self.__pydantic_extra__.items() if each is not None}
        return {"torque": self.torque, "speed": self.speed, **others}

    @model_validator(mode="before")
    @classmethod
    def _refuse_misspelt(cls, data: Any) -> Any:
        """Tell a change under a wrong name from a new axis, which states all that it needs."""
        entries = {str(k): v for k, v in data.items()} if isinstance(data, dict) else {}
        partial = [
            name
            for name, entry in entries.items()
            if name not in cls.model_fields
            and isinstance(entry, dict)
            and not entry.keys() >= {"min", "max", "slew"}
        ]
        known = [name for name in {**cls.model_fields, **entries} if name not in partial]
        for name in partial:
            if difflib.get_close_matches(name, known):
                raise ValueError(
                    f'unknown key "{name}". {suggestion(name, known)} '
                    "A new axis needs min, max and slew."
                )
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        limits = self.by_channel()
        if pair := alike_but_for_case(limits):
            raise ValueError(f'"{pair[0]}" and "{pair[1]}" differ only in case. Rename one.')
        for name, each in limits.items():
            if name.lower() == format1.AXIS and each.unit != format1.UNIT:
                raise ValueError(f"{name} needs a unit like kN. Give a moment another name.")
        return self
