"""A gearbox's profile: its stages from the rotor to the generator, its material and its oil."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from benchbase.errors import suggestion
from benchbase.fields import (
    Angle,
    Duration,
    Integer,
    InUnit,
    Length,
    Model,
    Number,
    ShaftSpeed,
    Torque,
)

Treatment = Literal["case-hardened", "through-hardened", "nitrided"]
Role = Literal["sun", "planet", "ring", "wheel", "pinion"]

FACTORS = {
    "K_A": "application",
    "K_gamma": "load sharing among planets",
    "K_v": "dynamic",
    "K_Hbeta": "face load, flank",
    "K_Halpha": "transverse load, flank",
    "K_Fbeta": "face load, root",
    "K_Falpha": "transverse load, root",
    "Z_H": "zone",
    "Z_E": "elasticity, in root MPa",
    "Z_eps": "contact ratio",
    "Z_beta": "helix angle, flank",
    "Z_BD": "single pair contact",
    "Z_L": "lubricant",
    "Z_v": "velocity",
    "Z_R": "roughness",
    "Z_W": "work hardening",
    "Z_X": "size, flank",
    "Z_NT": "life, flank",
    "Y_F": "tooth form",
    "Y_S": "stress correction",
    "Y_beta": "helix angle, root",
    "Y_B": "rim thickness",
    "Y_DT": "deep tooth",
    "Y_ST": "stress correction of the test gear",
    "Y_delta": "relative notch sensitivity",
    "Y_R": "relative surface",
    "Y_X": "size, root",
    "Y_M": "mean stress",
    "Y_NT": "life, root",
}
_LAYOUTS = (("sun", "planet", "ring"), ("wheel", "pinion"), ("ring", "pinion"))


def _check_factors(factors: dict[str, float]) -> dict[str, float]:
    for name, value in factors.items():
        if name not in FACTORS:
            raise ValueError(f'unknown factor "{name}". {suggestion(name, FACTORS)}')
        low, high = (10, 1000) if name == "Z_E" else (1 if name[0] == "K" else 0.1, 10)
        if not low <= value <= high:
            raise ValueError(f"{name} must lie between {low} and {high}, not {value:g}")
    return factors


def _within(low: float, high: float, unit: str, size: float) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= round(value / size, 9) <= high:
            raise ValueError(f"must lie between {low:g} and {high:g} {unit}, not {value / size:g}")
        return value

    return AfterValidator(check)


_DEGREE = math.pi / 180
Factors = Annotated[dict[str, Number], AfterValidator(_check_factors)]
Limit = Annotated[float, InUnit("Pa"), _within(10, 3000, "MPa", 1e6)]
Roughness = Annotated[Length, _within(0.1, 40, "um", 1e-6)]
Size = Annotated[Length, _within(1, 20000, "mm", 1e-3)]
Grade = Annotated[Integer, Field(ge=1, le=12)]  # of ISO 1328-1


class Material(Model):
    """A gear steel with its finish."""

    treatment: Treatment
    """The heat treatment, which chooses the life curves of ISO 6336."""
    contact_limit: Limit
    """The flank's endurance limit, sigma_Hlim of ISO 6336-5."""
    bending_limit: Limit
    """The root's endurance limit, sigma_Flim of ISO 6336-5. That is half of sigma_FE."""
    hardness: Annotated[Number, _within(100, 800, "HBW", 1)] | None = None
    """The Brinell hardness. It gives a through-hardened gear its work hardening factor Z_W."""
    some_pitting: StrictBool = False
    """Use the Z_NT curve that permits some pitting. Not with `optimum`, nor for nitrided steel."""
    optimum: StrictBool = False
    """Assume optimum conditions, in which loads below the endurance limit do no damage."""
    flank_roughness: Roughness = 4.8e-6
    """The flank's roughness Rz."""
    root_roughness: Roughness = 10e-6
    """The root's roughness Rz."""
    modulus: Annotated[float, InUnit("Pa"), _within(50, 700, "GPa", 1e9)] = 206e9
    """Young's modulus."""
    poisson: Annotated[Number, Field(gt=0, lt=0.5)] = 0.3
    """Poisson's ratio."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.some_pitting and self.treatment == "nitrided":
            raise ValueError("ISO 6336-2 has no curve with some pitting for nitrided steel")
        if self.some_pitting and self.optimum:
            raise ValueError("some_pitting and optimum cannot be combined. Choose one.")
        return self


class Rack(Model):
    """The basic rack, in modules. The default is ISO 53 profile A."""

    addendum: Annotated[Number, Field(ge=0.5, le=2)] = 1.0
    """The tooth's height above the datum line."""
    dedendum: Annotated[Number, Field(ge=0.5, le=2.5)] = 1.25
    """The tooth's depth below the datum line."""
    root_radius: Annotated[Number, Field(ge=0.05, le=0.6)] = 0.38
    """The radius of the root's fillet."""


class Cutter(Model):
    """The shaper that cuts a ring."""

    teeth: Annotated[Integer, Field(ge=6, le=2000)]
    """The shaper's number of teeth, which must be below the ring's."""
    tip_radius: Annotated[Number, Field(ge=0.05, le=0.6)] | None = None
    """The radius of its tips, in modules. Without it, the rack's `root_radius` is taken."""
    shift: Annotated[Number, Field(ge=-1, le=1)] = 0.0
    """The shaper's profile shift coefficient."""


class Gear(Model):
    """One gear of a stage."""

    teeth: Annotated[Integer, Field(ge=6, le=2000)]
    """The number of teeth. Write it positive for a ring too."""
    shift: Annotated[Number, Field(ge=-3, le=3)] | None = None
    """The profile shift coefficient. Without it, the shift is computed from the centre distance. A
    ring's positive shift thickens its teeth, as in ISO 21771."""
    tip_diameter: Size | None = None
    """Without it, the diameter follows from the rack and the shift. An external tip is then
    shortened where the clearance would fall below 0.2 modules."""
    material: Material | None = None
    """A whole material for this gear, in place of the gearbox's."""
    accuracy_grade: Grade | None = None
    """This gear's grade, in place of the stage's or the gearbox's."""
    factors: Factors = Field(default_factory=dict)
    """Given factors for this gear. They win over all others."""


class Ring(Gear):
    """A gear with internal teeth."""

    cutter: Cutter | None = None
    """The shaper that cuts the ring. Give it if its tip is sharper than the rack's
    `root_radius`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cutter and self.cutter.teeth >= self.teeth:
            raise ValueError(
                f"a cutter of {self.cutter.teeth} teeth does not fit into a ring of {self.teeth}"
            )
        return self


class Stage(Model):
    """A planetary or a parallel stage.

    A planetary stage has `sun`, `planet`, `ring` and `planets`. Its carrier drives the sun, and its
    ring is fixed. A parallel stage has a `pinion`, and either a `wheel` or a `ring`.
    """

    module: Annotated[Length, _within(0.2, 100, "mm", 1e-3)]
    """The normal module."""
    width: Size
    """The face width that the gears have in common."""
    centres: Size | None = None
    """The centre distance. Without it, the distance follows from the gears' shifts."""
    pressure_angle: Annotated[Angle, _within(14, 30, "deg", _DEGREE)] = 20 * _DEGREE
    """The normal pressure angle."""
    helix_angle: Annotated[Angle, _within(0, 45, "deg", _DEGREE)] = 0.0
    """The helix angle, which is zero for spur gears."""
    rack: Rack = Rack()
    """The basic rack of the stage's gears."""
    planets: Annotated[Integer, Field(ge=1, le=12)] | None = None
    """The number of planets in a planetary stage."""
    sun: Gear | None = None
    """The sun of a planetary stage."""
    planet: Gear | None = None
    """Each planet of a planetary stage."""
    ring: Ring | None = None
    """The fixed ring of a planetary stage, or the internal gear that drives a `pinion`."""
    wheel: Gear | None = None
    """The gear on the rotor's side of a parallel stage."""
    pinion: Gear | None = None
    """The gear on the generator's side of a parallel stage."""
    accuracy_grade: Grade | None = None
    """The grade of this stage's gears, in place of the gearbox's."""
    factors: Factors = Field(default_factory=dict)
    """Given factors for this stage's gears. They win over the gearbox's."""
    mesh_factors: dict[Literal["sun", "ring"], Factors] = Field(default_factory=dict)
    """In a planetary stage, given factors for both gears of the `sun` mesh or the `ring` mesh. They
    win over the stage's, and a gear's own win over them."""

    @property
    def gears(self) -> dict[Role, Gear]:
        """The gears that the stage has."""
        roles: tuple[Role, ...] = ("sun", "planet", "ring", "wheel", "pinion")
        return {role: gear for role in roles if (gear := getattr(self, role))}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if tuple(self.gears) not in _LAYOUTS or (self.planets is None) != (self.sun is None):
            raise ValueError(
                "a stage has sun, planet, ring and the number of planets; "
                "or wheel and pinion; or ring and pinion"
            )
        if self.mesh_factors and self.planets is None:
            raise ValueError("this stage has only one mesh. Move its mesh_factors to factors.")
        return self


class Rated(Model):
    """The rotor's design point. Z_v, Z_NT, Y_NT and the safety factors are taken there."""

    torque: Annotated[Torque, _within(1e-3, 1e9, "Nm", 1)]
    """The rotor's rated torque."""
    speed: Annotated[ShaftSpeed, Field(gt=0)]
    """The rotor's rated speed."""
    life: Annotated[Duration, Field(gt=0)]
    """The design life at that torque and speed."""


class Gearbox(Model):
    """A gearbox profile, from which ISO 6336 gives each gear's S-N curves.

    With `extends`, a profile starts from a bundled one or a file, and gives only what differs.
    """

    format: Literal[1] = 1
    """The version of the file's format."""
    name: Annotated[str, Field(min_length=1)]
    """The gearbox's name in reports. A profile file without one is named after the file."""
    rated: Rated
    """The rotor's design point."""
    viscosity: Annotated[float, InUnit("m2/s"), _within(10, 1500, "mm2/s", 1e-6)]
    """The oil's kinematic viscosity at 40 °C."""
    material: Material
    """The material of every gear that has none of its own."""
    accuracy_grade: Grade | None = None
    """The gears' grade by ISO 1328-1:1995. K_v, K_Halpha and K_Falpha are computed from it."""
    stages: dict[int, Stage]
    """The stages by number, from 1 at the rotor."""
    factors: Factors = Field(default_factory=dict)
    """Factors of ISO 6336 by symbol, as in `{K_Hbeta: 1.15}`. They replace the computed or default
    values for all gears."""
    cautions: tuple[str, ...] = ()
    """Sentences to show as warnings wherever this gearbox is used."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.stages or sorted(self.stages) != list(range(1, len(self.stages) + 1)):
            raise ValueError("stages are numbered 1, 2, 3 and so on from the rotor, without a gap")
        return self
