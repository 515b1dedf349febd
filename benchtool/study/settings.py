"""The study's `test` and `counting` sections."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, RootModel, field_validator, model_validator

from benchbase.errors import InputError, suggestion
from benchbase.fields import Duration, Integer, InUnit, Model, Number, ShaftSpeed
from benchbase.quantities import Channel, Levels, Quantity, format_quantity
from benchbase.units import YEAR
from benchtool.fatigue.cycles import Residue
from benchtool.programme.format1.components import FORCE
from benchtool.programme.plan import TOLERANCE, Method
from benchtool.study.procedure import Inspections, Overload, RunInStep, check_steps
from rigdrivers.profile import RigProfile


class Cycle(Model):
    """A load on one axis. Without an amplitude it is a dwell."""

    mean: Quantity
    """The mean load."""
    amplitude: Quantity | None = None
    """Half the cycle's range. Without it the load is constant."""

    @model_validator(mode="after")
    def _swings_outwards(self) -> Self:
        if self.amplitude and self.amplitude.value < 0:
            raise ValueError("the amplitude cannot be below zero")
        return self


class Substitution(RootModel[dict[Channel, tuple[Cycle, ...]]]):
    """For each axis, the only loads that may stand in for cycles which are not kept."""

    model_config = ConfigDict(frozen=True)

    def of(self, channel: Channel) -> list[tuple[float, float]]:
        """Return the channel's loads as (amplitude, mean)."""
        cycles = self.root.get(channel, ())
        return [(c.amplitude.value if c.amplitude else 0.0, c.mean.value) for c in cycles]


class Allowance(Model):
    """What one part may suffer in the test. Give either key, or both."""

    miner: Annotated[Number, Field(gt=0)] | None = None
    """The highest Miner sum that the test may give the part."""
    load: Quantity | None = None
    """The magnitude that replaces the part's static limit."""

    @model_validator(mode="after")
    def _allows_something(self) -> Self:
        if self.miner is None and self.load is None:
            raise ValueError("give `miner`, `load` or both")
        if self.load and self.load.value <= 0:
            raise ValueError("the load is a magnitude, so it must be above zero")
        return self


class Settings(Model):
    """The test's duration, rig and procedure, and your choices for the planner."""

    duration: Annotated[Duration, Field(gt=0, le=100 * YEAR)]
    """The longest that the programme may last. It ends sooner if more time would not make it more
    like service."""
    rig: str | dict[str, Any]
    """A bundled rig's name, the path of a rig profile, or a mapping that `extends` one."""
    method: Method = "optimum"
    """How the loads are chosen. `optimum` keeps as much of the service loads as it can. The other
    two are the baselines that the report compares it with."""
    substitution: Substitution = Substitution({})
    """For any axis, a list of `{mean, amplitude}`: the only cycles that may stand in for the
    service cycles that are not kept. Entries without an amplitude are the only dwells, besides the
    lowest load and rest."""
    ceiling: Levels = Levels({})
    """For any axis, or `speed`: the magnitude that the test may reach, such as
    `{torque: 5000 kNm}`. It may be above or below the peak of service. No setpoint of a run passes
    it, even with the closed loop's compensation."""
    omission: Levels = Levels({})
    """For any axis, the amplitude below which no cycle is played. Larger cycles make up the omitted
    damage, and the report gives its share."""
    allow: dict[str, Allowance] = Field(default_factory=dict)
    """Lets a part suffer more than it may by default, by its name:
    `{stage 1 sun bending: {miner: 5, load: 6000 kNm}}`."""
    min_speed: Annotated[ShaftSpeed, Field(ge=0)] | None = None
    """The least speed at which the passes apply a load. If absent, it is the lowest speed that the
    cases in hours have at a tenth of their peak torque or more."""
    passes: Annotated[Integer, Field(gt=0, le=1000)] | None = None
    """How often the test goes through its blocks. The planner chooses if it is absent."""
    seed: Annotated[Integer, Field(ge=0)] = 0
    """Selects another random search for the blocks and their order."""
    tolerance: Annotated[float, InUnit("%"), Field(ge=0, lt=100)] = 100 * TOLERANCE
    """How far an applied damage may miss its target or band and still pass in `validate`, such as
    `3 %`."""
    run_in: tuple[RunInStep, ...] = ()
    """Steps that are played first. From one step to the next, a load or the speed must rise, and no
    load may fall or change its sign."""
    overload: tuple[Overload, ...] = ()
    """Proof loads. Each is applied from rest and taken off again."""
    inspections: Inspections = Inspections()
    """Planned stops, at which the run waits for the operator: a rising list of rig times, or
    `{every: 500 h}`. There may be 1000 at most."""

    @field_validator("rig", mode="before")
    @classmethod
    def _names_a_rig(cls, rig: object) -> object:
        if not isinstance(rig, str | dict):
            raise ValueError("should be a bundled rig's name, a path, or a profile's keys")
        return rig

    def check(self, rig: RigProfile, source: object) -> None:
        """Refuse a level or a load that is on no axis of the rig, or does not suit its axis."""
        for key, channel, inner, quantity in self._quantities():
            known = rig.channels if key == "ceiling" else rig.axes
            units = {name: rig.unit(name) for name in known}
            if key != "substitution":  # format 1 has always taken these for any rig
                units.setdefault(FORCE.name, FORCE.unit)
            try:
                if channel not in units:
                    hint = suggestion(channel, known)
                    raise InputError(f'the rig {rig.name} has no axis "{channel}". {hint}')
                quantity.check(units[channel])
            except InputError as error:
                raise InputError(f"{source}, test.{key}.{channel}{inner}: {error}") from error
        check_steps(self.run_in, self.overload, rig, self.ceiling, self.duration, source)
        self.inspections.check(self.duration, f"{source}, test.inspections")
        top = min(rig.peak("speed"), self.ceiling.of("speed") or math.inf)
        if (self.min_speed or 0) > top:
            raise InputError(
                f"{source}, test.min_speed: it is above the {format_quantity(top, 'rad/s')} that "
                "the rig and the ceiling allow"
            )
        for channel, limits in rig.limits.by_channel().items():
            ceiling, unit = self.ceiling.of(channel) or rig.peak(channel), rig.unit(channel)
            low, high = max(limits.min, -ceiling), min(limits.max, ceiling)
            for index, (amplitude, mean) in enumerate(self.substitution.of(channel)):
                if mean - amplitude < low or mean + amplitude > high:
                    raise InputError(
                        f"{source}, test.substitution.{channel}[{index}]: this load leaves the "
                        "range that the rig and the ceiling allow, "
                        f"{format_quantity(low, unit)} to {format_quantity(high, unit)}"
                    )

    def _quantities(self) -> Iterator[tuple[str, Channel, str, Quantity]]:
        """Yield each quantity that is given for a channel: under which key, and where in it."""
        for key, levels in (("ceiling", self.ceiling), ("omission", self.omission)):
            yield from ((key, name, "", level) for name, level in levels.root.items() if level)
        for name, cycles in self.substitution.root.items():
            for index, cycle in enumerate(cycles):
                yield from (("substitution", name, f"[{index}].{k}", q) for k, q in cycle if q)


class Counting(Model):
    """How the reference loads are counted."""

    residue: Residue = "half"
    """What to do with the cycles that a load file leaves open. `half` counts them as half cycles,
    and `repeat` closes them as if the file repeated. Files that a history of the flow joins count
    as one."""
