"""The study's components: which load each one sees, and what that load does to it."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_serializer, field_validator, model_validator
from pydantic_core.core_schema import ValidationInfo

from benchbase.arrays import FloatArray
from benchbase.fields import Length, Model, Number, unless_default
from benchbase.quantities import Channel
from benchbase.units import parse_quantity
from benchtool.fatigue.derived import TORQUE, Load, Signals
from benchtool.fatigue.film import OilFilm
from benchtool.fatigue.haigh import reversed_amplitude
from benchtool.fatigue.woehler import MinerRule, WoehlerCurve

Domain = Literal["rotation", "variation"]
Sides = Literal["apart", "together"]
Measure = Literal["amplitudes", "ranges"]


class _AtLoad(Model):
    """A moment or a force, kept as it was written until the component's load says which."""

    load: str
    """The load at this point of the S-N curve, with its unit."""

    def si(self, unit: str) -> float:
        value = parse_quantity(self.load, unit)
        if value <= 0:
            raise ValueError(f"the load {self.load} on an S-N curve must be above zero")
        return value


class Strength(_AtLoad):
    """A point of the S-N curve, which makes the curve absolute."""

    cycles: Annotated[Number, Field(gt=0)]
    """The cycles to failure at that load. In the rotation domain, they are turns of the rotor."""
    static: str | None = unless_default(None)
    """The magnitude that the part may not see even once, such as `6000 kNm`. `curve_in` does not
    apply to it."""


class Bend(_AtLoad):
    """A load below which the S-N curve has another slope."""

    exponent: Annotated[Number, Field(ge=1, le=100)]
    """The Wöhler exponent below that load."""


class Component(Model):
    """Something that the test must wear: the load that it sees, and its S-N curve."""

    name: Annotated[str, Field(min_length=1)]
    """Any text, different for each component."""
    preset: str | None = None
    """Fills in `name`, `load`, `domain` and `exponent` with typical values, such as those of
    `gear-flank`. Any of the four can still be given."""
    load: str
    """The load that damages it: a channel other than `speed`, or an entry of `loads`."""
    seen: Load = TORQUE  # that load as it is derived, with any coupling
    domain: Domain
    """`variation` if load cycles damage it, as they do a shaft in torsion. `rotation` if each turn
    under load does, as with a gear tooth."""
    exponent: Annotated[Number, Field(ge=1, le=30)]
    """The Wöhler exponent p on that load, from 1 to 30."""
    mean_stress: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    """The mean stress sensitivity M of the Haigh diagram, in the variation domain. The mean of
    `torque` counts by its magnitude, and that of any other load with its sign."""
    damage: tuple[Number, Number] = (1.0, 1.0)
    """The band `[lowest, highest]` for the test's damage over that of the service life."""
    coupling: Length | None = None
    """A length k, such as `0.25 m`, if the component sees torque - k x force. It needs
    `load: torque`. With `{table: losses.csv}`, k is fitted to measured torque losses."""
    knee: Annotated[float, Field(gt=0)] | None = None
    """The load at the knee of the S-N curve, with its unit. In the variation domain it is that of a
    fully reversed cycle. Give `miner` with it."""
    miner: MinerRule = "elementary"
    """The rule below the knee: `elementary` keeps the slope, `original` counts no damage, and
    `haibach` takes the slope 2p - 1."""
    bends: tuple[Bend, ...] = ()
    """Further slopes of the curve, listed by falling load. A `knee` below the last, with
    `miner: original`, is a cut-off."""
    strength: Strength | None = None
    """A point of the curve, which makes it absolute. `life` needs it, and with it `plan` keeps the
    test from overloading the part."""
    curve_in: Measure = unless_default("amplitudes")
    """Whether the loads of `knee`, `bends` and `strength` are amplitudes or ranges. `ranges` is for
    the variation domain only."""
    sides: Sides | None = unless_default(None)
    """In the rotation domain, `apart` gives each sign of the load its own damage, as a tooth has
    two flanks. With `together` the magnitude counts. If absent, it is `apart` for a load that is
    made from the torque and can take both signs."""
    side: Literal[1, -1] | None = unless_default(None)  # the only sign that counts
    film: OilFilm | None = unless_default(None)  # of a bearing with `lubrication`

    @field_validator("knee", mode="before")
    @classmethod
    def _read_knee(cls, text: object, info: ValidationInfo) -> float | None:
        if text is None or "seen" not in info.data:
            return None
        return parse_quantity(text, info.data["seen"].unit)

    @field_serializer("knee")
    def _write_knee(self, knee: float | None) -> str | None:
        return None if knee is None else f"{knee!r} {self.unit}"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.seen.name != self.load and not self.coupling:
            raise ValueError(f'it is not said how the load "{self.load}" is derived')
        if not 0 < self.damage[0] <= self.damage[1]:
            raise ValueError("damage must be [lowest, highest], both above zero")
        if self.mean_stress and self.domain == "rotation":
            raise ValueError("mean_stress applies to the variation domain only")
        if (self.sides or self.side) and not self.turns:
            raise ValueError("sides applies to the rotation domain only")
        if self.static_limit <= 0:
            raise ValueError("the strength's static load must be above zero")
        if self.coupling is not None and self.load != "torque":
            raise ValueError("coupling takes a load off the torque, so it needs `load: torque`")
        self._check_curve()
        return self

    def _check_curve(self) -> None:
        if self.curve_in == "ranges" and self.turns:
            raise ValueError(
                "`curve_in: ranges` applies to the variation domain only. Give the load under "
                "which the part turns: in rotating bending, that is half the range"
            )
        if self.miner != "elementary" and self.knee is None:
            raise ValueError(f"`miner: {self.miner}` needs the load at the curve's `knee`")
        if self.knee is not None and "miner" not in self.model_fields_set:
            raise ValueError("with a knee, choose `miner`: elementary, original or haibach")
        loads = [load for load, _ in self.curve.bends]
        if loads != sorted(loads, reverse=True):
            raise ValueError("bends go from the highest load to the lowest")
        if loads and self.knee and (self.miner != "original" or self.curve.knee_load >= loads[-1]):
            raise ValueError(
                "with bends, a knee can only be a cut-off below the last: `miner: original`"
            )
        if self.capacity == 0:
            raise ValueError("the strength's load is below the knee, where nothing fails")

    @property
    def per_amplitude(self) -> float:
        """What an amplitude is multiplied by to compare with the loads of the curve as given."""
        return 2.0 if self.curve_in == "ranges" else 1.0

    @property
    def curve(self) -> WoehlerCurve:
        """The component's S-N curve, in amplitudes however it was given."""
        size = self.per_amplitude
        bends = tuple((bend.si(self.unit) / size, bend.exponent) for bend in self.bends)
        return WoehlerCurve(self.exponent, (self.knee or 0.0) / size, self.miner, bends)

    @property
    def capacity(self) -> float | None:
        """The damage at which Miner's sum is 1, if the curve is absolute."""
        if self.strength is None:
            return None
        load = np.array([self.strength.si(self.unit) / self.per_amplitude])
        return self.strength.cycles * float(self.curve.damage(load)[0])

    @property
    def static_limit(self) -> float:
        """The magnitude of its load that the `strength` allows, which may be any."""
        static = self.strength and self.strength.static
        return math.inf if static is None else parse_quantity(static, self.unit)

    def by_side(self) -> tuple["Component", ...]:
        """Return the positive and the negative side, or itself if they are damaged together.

        Unless `sides` says, they are apart where a torque can reverse: a tooth has two flanks.
        """
        reverses = "torque" in self.seen.channels and not self.seen.sign
        apart = self.sides == "apart" if self.sides else reverses
        if self.side or not (self.turns and apart):
            return (self,)
        return tuple(self.model_copy(update={"side": side}) for side in (1, -1))

    def tilted(self, change: float) -> "Component":
        """Return the component with every slope of its S-N curve changed by that much."""
        bends = tuple(b.model_copy(update={"exponent": b.exponent + change}) for b in self.bends)
        return self.model_copy(update={"exponent": self.exponent + change, "bends": bends})

    @property
    def unit(self) -> str:
        """The SI unit of its load."""
        return self.seen.unit

    @property
    def turns(self) -> bool:
        """Whether revolutions damage it, and not load cycles."""
        return self.domain == "rotation"

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The channels from which its damage is counted."""
        return (*self.seen.channels, *["speed"] * self.turns)

    def signal(self, signals: Signals) -> FloatArray:
        """Return the load that the component sees."""
        return self.seen.of(signals)

    def cycle_damage(self, amplitude: FloatArray, mean: FloatArray) -> FloatArray:
        """Return the damage of one load cycle of each amplitude and mean."""
        if self.mean_stress:
            # Shear has no compressive side: a torque's mean harms in either direction.
            signed = np.abs(mean) if self.load == "torque" else mean
            amplitude = reversed_amplitude(amplitude, signed, self.mean_stress)
        return self.curve.damage(amplitude)

    def magnitude(self, load: FloatArray) -> FloatArray:
        """Return what counts of each load in the rotation domain: none of the other side's."""
        return np.abs(load) if self.side is None else np.maximum(self.side * load, 0.0)

    def turning_load(self, signals: Signals) -> FloatArray:
        """Return the magnitude that counts of the load that the component sees."""
        return self.magnitude(self.signal(signals))

    def own_turns(self, level: FloatArray, turns: FloatArray) -> FloatArray:
        """Return the turns at each `magnitude`, but for those in which its side has no load."""
        return turns if self.side is None else turns * (level > 0)

    def turn_damage(self, load: FloatArray, speed: FloatArray | None = None) -> FloatArray:
        """Return the damage of one revolution under each load, which has its sign."""
        return self.level_damage(self.magnitude(load), speed)

    def level_damage(
        self, level: FloatArray, speed: FloatArray | None = None, bulk: bool = False
    ) -> FloatArray:
        """Return the damage of one revolution at each `magnitude`.

        The speed matters to an oil film only. Without one, the curve holds as it is.
        """
        damage = self.curve.damage(level, bulk)
        return (
            damage if self.film is None or speed is None else damage * self.film.harm(level, speed)
        )
