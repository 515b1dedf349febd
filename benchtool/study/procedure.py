"""The study's `test.run_in`, `test.overload` and `test.inspections`."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from benchbase.errors import InputError, suggestion
from benchbase.fields import Duration, Model
from benchbase.quantities import Channel, Levels, Quantity, format_quantity
from benchbase.units import YEAR, format_duration
from benchtool.programme.blocks import MOST_INSPECTIONS
from rigdrivers.profile import RigProfile

_Time = Annotated[Duration, Field(gt=0, le=100 * YEAR)]


class LoadStep(BaseModel):
    """Steady loads for a time. Each further key is an axis of the rig; the others are at zero."""

    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False)
    __pydantic_extra__: dict[Channel, Quantity] = Field(init=False)

    duration: _Time
    """How long the step lasts."""
    speed: Quantity | None = None
    """The shaft's speed. Without it the shaft stands still."""

    @property
    def given(self) -> dict[Channel, Quantity]:
        """The loads, and the speed if it has one."""
        return self.__pydantic_extra__ | ({"speed": self.speed} if self.speed else {})

    def level(self, channel: Channel) -> float:
        """Return a channel's level in SI."""
        return self.given[channel].value if channel in self.given else 0.0

    def check(self, rig: RigProfile, ceiling: Levels, place: str) -> None:
        """Refuse a step that the rig cannot or may not play."""
        for channel, quantity in self.given.items():
            try:
                _check_level(channel, quantity, rig, ceiling)
            except InputError as error:
                raise InputError(f"{place}.{channel}: {error}") from error
        if (power := abs(self.level("torque") * self.level("speed"))) > rig.most_power:
            raise InputError(
                f"{place}: its power of {format_quantity(power, 'W')} is above the rig's "
                f"{format_quantity(rig.most_power, 'W')}. Lower the speed or the torque."
            )


class RunInStep(LoadStep):
    """A step of the run-in. Each further key is an axis with its load; the others are at zero."""

    speed: Quantity
    """The shaft's speed, which may not be zero."""


class Overload(LoadStep):
    """A proof load. Each further key is an axis with its load; the others are at zero."""

    when: Literal["start", "end"] = "start"
    """`start` applies it after the run-in, and `end` after the last pass."""


class Inspections(Model):
    """Planned stops. Give one of the two keys; a bare list stands for `at`."""

    at: Annotated[tuple[_Time, ...], Field(max_length=MOST_INSPECTIONS)] = ()
    """Rising rig times from the start of the test, all before the end of `test.duration`."""
    every: _Time | None = None
    """The rig time from one stop to the next."""

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, given: object) -> object:
        if isinstance(given, str | int | float):
            raise ValueError("should be a list of times, or a mapping such as {every: 500 h}")
        return {"at": given} if isinstance(given, list) else given

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.at and self.every:
            raise ValueError("give either a list of times or `every`")
        return self

    def times(self, duration: float) -> tuple[float, ...]:
        """Return the rig times of the stops in a test of this length."""
        if self.every is None:
            return self.at
        count = min(math.ceil(duration / self.every - 1e-9) - 1, MOST_INSPECTIONS)
        return tuple(self.every * (index + 1) for index in range(count))

    def check(self, duration: float, place: str) -> None:
        """Refuse stops that are out of order, too many, or not within the test."""
        named = {f"{place}[{index}]": time for index, time in enumerate(self.at)}
        before = 0.0
        for key, time in ({f"{place}.every": self.every} if self.every else named).items():
            if time >= duration:
                raise InputError(
                    f"{key}: {format_duration(time)} is not before the end of test.duration, "
                    f"{format_duration(duration)}. The end needs no entry."
                )
            if time <= before:
                raise InputError(f"{key}: {format_duration(time)} is not after the time before it")
            before = time
        if self.every and duration / self.every > MOST_INSPECTIONS + 1:
            raise InputError(
                f"{place}.every: that makes more than {MOST_INSPECTIONS} stops. Give a longer time."
            )


def check_steps(
    run_in: Sequence[RunInStep],
    overload: Sequence[Overload],
    rig: RigProfile,
    ceiling: Levels,
    duration: float,
    source: object,
) -> None:
    """Refuse a run-in or a proof load that cannot be played as it is written."""
    spent = 0.0
    for key, steps in (("run_in", run_in), ("overload", overload)):
        for index, step in enumerate(steps):
            place = f"{source}, test.{key}[{index}]"
            step.check(rig, ceiling, place)
            if key == "run_in":
                _check_rise(run_in[index - 1] if index else None, step, rig, place)
            elif not any(map(step.level, rig.axes)):
                raise InputError(f"{place}: it has no load. Give one on {' or '.join(rig.axes)}.")
            if (spent := spent + step.duration) >= duration:
                raise InputError(
                    f"{place}: with this step the procedure takes {format_duration(spent)}, which "
                    f"leaves nothing of test.duration, {format_duration(duration)}"
                )


def _check_level(channel: Channel, quantity: Quantity, rig: RigProfile, ceiling: Levels) -> None:
    if channel not in rig.channels:
        hint = suggestion(channel, rig.channels)
        raise InputError(f'the rig {rig.name} has no axis "{channel}". {hint}')
    quantity.check(unit := rig.unit(channel))
    limits, value = rig.specimen_limits()[channel], quantity.value
    shown, low, high, count = (
        format_quantity(v, unit) for v in (value, limits.min, limits.max, rig.resolution(channel))
    )
    if not limits.min <= value <= limits.max:
        raise InputError(f"{shown} is outside the rig's limits at the specimen, {low} to {high}")
    if (most := ceiling.of(channel)) and abs(value) > most:
        raise InputError(f"{shown} is above test.ceiling.{channel}, {format_quantity(most, unit)}")
    if 0 < abs(value) < rig.resolution(channel):
        raise InputError(f"{shown} is less than the rig's smallest step, {count}")


def _check_rise(before: LoadStep | None, step: LoadStep, rig: RigProfile, place: str) -> None:
    if not step.level("speed"):
        raise InputError(f"{place}.speed: a run-in turns. A load at standstill is a test.overload.")
    if before is None:
        return
    for axis in rig.axes:
        old, new = before.level(axis), step.level(axis)
        if abs(new) < abs(old) or old * new < 0:
            was, now = (format_quantity(value, rig.unit(axis)) for value in (old, new))
            raise InputError(f"{place}: a run-in must rise, but {axis} goes from {was} to {now}")
    if not any(abs(step.level(c)) > abs(before.level(c)) for c in rig.channels):
        raise InputError(f"{place}: a run-in must rise, but no load and no speed is higher here")
