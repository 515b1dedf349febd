"""The turbine file, and the turbine that it describes."""

import hashlib
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from benchbase.bundled import find_profile
from benchbase.documents import check_format, parse_model, read_yaml
from benchbase.errors import InputError
from benchbase.fields import (
    Angle,
    Duration,
    FlowSpeed,
    Integer,
    InUnit,
    Length,
    Model,
    Number,
    ShaftSpeed,
    Torque,
)
from benchtool.turbine.rotor.steady import Rotor, build_rotor
from benchtool.turbine.rotor.tables import extend_polar, read_blade, read_polar

_T = TypeVar("_T")
_Inertia = Annotated[float, InUnit("kg*m^2")]


class Fluid(Model):
    """Water or air."""

    density: Annotated[float, InUnit("kg/m^3")] = Field(gt=0)
    """The fluid's density, such as `1025 kg/m3`."""
    viscosity: Annotated[float, InUnit("m^2/s")] | None = Field(None, gt=0)
    """The kinematic viscosity. If absent, it is 1.06e-6 m2/s (sea water), or 1.46e-5 m2/s (air) for
    a density of up to 100 kg/m3."""


class Station(Model):
    """One section of a blade."""

    radius: Length
    """The distance from the shaft's axis. The last station is the tip."""
    chord: Length
    """The section's chord length."""
    twist: Angle
    """The section's twist angle."""
    polar: Integer = 1
    """Which of `rotor.polars` the section has, counted from 1."""


class BladeMass(Model):
    """One blade's mass, the radius of its centre, and the volume that it displaces."""

    mass: Annotated[float, InUnit("kg")] = Field(gt=0)
    """The mass of one blade."""
    radius: Length = Field(gt=0)
    """The distance of its centre from the shaft's axis."""
    volume: Annotated[float, InUnit("m^3")] = Field(0.0, ge=0)
    """The volume that it displaces, for its buoyancy."""


class RotorSettings(Model):
    """The blades and their polars."""

    blades: Integer = Field(ge=1, le=12)
    """The number of blades."""
    hub_radius: Length = Field(gt=0)
    """The radius of the hub."""
    blade: str | list[object]
    """An AeroDyn 15 blade file, a CSV table headed `radius [m],chord [m],twist [deg],polar`, or a
    list like `{radius: 1 m, chord: 0.8 m, twist: 13 deg, polar: 1}`. The radius counts from the
    shaft's axis, and the last one is the tip. `polar` counts from 1, and is 1 if absent."""
    polars: tuple[str, ...] = Field(min_length=1)
    """The polar files: AeroDyn 13, 14 or 15 airfoil files, or tables headed `alpha [deg],cl,cd`."""
    extend_polars: Literal["viterna"] | None = None
    """`viterna` extends short polars to the full circle. Without it, an angle outside a polar is an
    error."""
    elements: Integer = Field(20, ge=5, le=200)
    """The number of elements into which each blade is divided."""
    blade_mass: BladeMass | None = None
    """Adds weight, buoyancy and centrifugal force to the loads at the blade's root."""


class Gains(Model):
    """The gains of the pitch controller, on the error of the speed."""

    proportional: Duration = Field(ge=0)
    """The pitch per speed error, such as `0.5 s`."""
    integral: Number = Field(gt=0)
    """The pitch per integrated speed error."""


class Pitch(Model):
    """Collective pitch towards feather."""

    rate: ShaftSpeed = Field(gt=0)
    """The fastest that the blades pitch, such as `6 deg/s`."""
    min: Angle = 0.0
    """The lowest pitch."""
    max: Angle = math.pi / 2
    """The pitch of feathered blades."""
    gains: Gains | None = None
    """The controller's gains, with `mode: variable` only. If absent, they are derived from the
    rotor and `response_time`."""


class Brake(Model):
    """A friction brake on the generator's side of the shaft, with its torque rotor side."""

    torque: Torque = Field(gt=0)
    """The brake's full torque, on the rotor side."""
    delay: Duration = Field(0.0, ge=0)
    """The time from the start of a stop until the brake begins to close."""
    ramp: Duration = Field(1.0, gt=0)
    """The time that the brake takes to reach its full torque."""


class Control(Model):
    """The turbine's controller."""

    mode: Literal["fixed", "variable"]
    """`fixed` turns at `rated_speed`. `variable` follows a tip-speed ratio up to `rated_speed`."""
    rated_speed: ShaftSpeed = Field(gt=0)
    """The rotor's rated speed."""
    rated_power: Annotated[float, InUnit("W")] | None = Field(None, gt=0)
    """The shaft power to which `pitch` limits the turbine. Give both or neither."""
    tip_speed_ratio: Number | None = Field(None, gt=0)
    """The ratio that `mode: variable` follows. If absent, it is the rotor's best."""
    response_time: Duration = Field(1.0, ge=0.2)
    """The time constant for which the controller's gains are derived from the rotor."""
    cut_in: FlowSpeed = Field(gt=0)
    """The mean flow speed from which the turbine produces."""
    cut_out: FlowSpeed
    """The mean flow speed at which it stops producing."""
    pitch: Pitch | None = None
    """The pitch system, if the turbine has one."""
    brake: Brake | None = None
    """The brake, if the turbine has one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cut_out <= self.cut_in:
            raise ValueError("cut_out must be above cut_in")
        if (self.pitch is None) != (self.rated_power is None):
            raise ValueError("pitch holds rated_power, so give both or neither")
        if self.pitch and self.pitch.max <= self.pitch.min:
            raise ValueError("pitch.max must be above pitch.min")
        if self.mode == "fixed" and (self.tip_speed_ratio or (self.pitch and self.pitch.gains)):
            raise ValueError("tip_speed_ratio and pitch.gains need mode: variable")
        return self


class TurbineSettings(Model):
    """A rotor with its drive train and controller.

    Paths are relative to the turbine file. Speeds, torques and inertias are on the rotor side.
    `benchtool rotor` needs only `format`, `fluid` and `rotor`.
    """

    format: Integer
    """The version of the file format, which is 1."""
    name: str | None = None
    """The turbine's name in the reports."""
    description: str = ""
    """Free text about the turbine."""
    fluid: Fluid
    """The water or air that drives it."""
    rotor: RotorSettings
    """The blades and their polars."""
    hub_height: Length | None = Field(None, gt=0)
    """The height of the shaft above the bed. `simulate` needs it."""
    inertia: _Inertia | None = Field(None, gt=0)
    """The rotor's inertia with any added mass, such as `2e5 kg*m^2`. `simulate` needs it."""
    generator_inertia: _Inertia = Field(0.0, ge=0)
    """The inertia behind the shaft."""
    control: Control | None = None
    """The controller. `simulate` needs it."""


@dataclass(frozen=True, eq=False)
class Turbine:
    """A turbine with all its data. The fingerprint changes with any number among them."""

    source: str
    name: str
    settings: TurbineSettings
    rotor: Rotor
    fingerprint: str

    def _needed(self, key: str, value: _T | None) -> _T:
        if value is None:
            raise InputError(f"{self.source}, {key}: this key is missing; a simulation needs it")
        return value

    @property
    def radius(self) -> float:
        """The radius of the blade tips."""
        return self.rotor.elements.tip

    @property
    def hub_height(self) -> float:
        """The height of the shaft above the bed."""
        return self._needed("hub_height", self.settings.hub_height)

    @property
    def inertia(self) -> float:
        """The inertia of rotor and generator together."""
        return self._needed("inertia", self.settings.inertia) + self.settings.generator_inertia

    @property
    def control(self) -> Control:
        """The controller's settings."""
        return self._needed("control", self.settings.control)

    @property
    def cut_in(self) -> float:
        """The least flow of power production."""
        return self.control.cut_in

    @property
    def cut_out(self) -> float:
        """The greatest flow of power production."""
        return self.control.cut_out


def read_turbine(name_or_path: str | Path, folder: Path = Path()) -> Turbine:
    """Return a bundled turbine, or the one in a file."""
    path = find_profile("turbines", name_or_path, folder)
    data = read_yaml(path)
    check_format(data, 1, path)
    settings = parse_model(TurbineSettings, data, path)
    rotor = _read_rotor(settings, path)
    if settings.hub_height is not None and settings.hub_height <= rotor.elements.tip:
        raise InputError(f"{path}, hub_height: must exceed the radius, {rotor.elements.tip:g} m")
    labels = {"name": True, "description": True, "rotor": {"blade", "polars"}}
    digest = hashlib.sha256(settings.model_dump_json(exclude=labels).encode())  # type: ignore[arg-type]
    for part in (*rotor.elements, *(polar.cover for polar in rotor.polars)):
        digest.update(np.asarray(part, dtype="<f8").tobytes())
    return Turbine(str(path), settings.name or path.stem, settings, rotor, digest.hexdigest())


def _read_rotor(settings: TurbineSettings, path: Path) -> Rotor:
    rotor, fluid = settings.rotor, settings.fluid
    if isinstance(rotor.blade, str):
        place = str(path.parent / rotor.blade)
        stations = read_blade(Path(place), rotor.hub_radius)
    else:
        place = f"{path}, rotor.blade"
        rows = [
            parse_model(Station, s, path, f"rotor.blade[{i}]") for i, s in enumerate(rotor.blade)
        ]
        stations = np.array([[s.radius, s.chord, s.twist, s.polar] for s in rows]).reshape(-1, 4)
    radius, chord, _, numbers = stations.T
    if len(radius) < 2 or (np.diff(radius) <= 0).any() or radius[0] < rotor.hub_radius - 1e-9:
        raise InputError(f"{place}: needs two or more radii that rise, none inside hub_radius")
    if chord[:-1].min() <= 0 or chord[-1] < 0:
        raise InputError(f"{place}: every chord must be positive")
    if unknown := set(numbers) - set(range(1, len(rotor.polars) + 1)):
        raise InputError(
            f"{place}: names polar {min(unknown):g}; rotor.polars has 1 to {len(rotor.polars)}"
        )
    polars = [read_polar(path.parent / name) for name in rotor.polars]
    if rotor.extend_polars:
        aspect_ratio = float(radius[-1] / np.interp(0.75 * radius[-1], radius, chord))
        polars = [extend_polar(polar, aspect_ratio) for polar in polars]
    usual_viscosity = 1.06e-6 if fluid.density > 100 else 1.46e-5
    return build_rotor(
        stations,
        polars,
        blades=rotor.blades,
        hub=rotor.hub_radius,
        count=rotor.elements,
        density=fluid.density,
        viscosity=fluid.viscosity or usual_viscosity,
    )
