"""A rotor's steady torque coefficient against its tip-speed ratio."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from benchbase.bundled import bundled_profiles, find_profile
from benchbase.documents import check_format, parse_model, read_yaml
from benchbase.errors import InputError
from benchbase.fields import InUnit, Length, Model, Number

PAPER_TURBINE = "rojo-zazueta-0.5m"
Origin = Literal["published", "measured", "computed", "filled in"]
_BLADE_ELEMENT_FLOW = 2.0  # m/s, which sets the Reynolds numbers


class _Point(Model):
    """One point of the curve. Give either `cp` or `cq`."""

    tsr: Annotated[Number, Field(ge=0, le=100)]
    """The tip-speed ratio."""
    cp: Annotated[Number, Field(ge=-10, le=1)] | None = None
    """The power coefficient. It cannot describe a standstill."""
    cq: Annotated[Number, Field(ge=-10, le=1)] | None = None
    """The torque coefficient, which is `cp` / `tsr`."""
    origin: Origin = "measured"
    """Where the value comes from. A curve with a point that is `filled in` gives a warning."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.cp is None) == (self.cq is None):
            raise ValueError("give either cp or cq")
        if self.cq is None and self.tsr < 1e-3:
            raise ValueError("cp says nothing about the torque at a standstill. Give cq")
        return self


class _CurveFile(Model):
    """A rotor that is known only by its coefficients.

    `--turbine` takes such a file in `envelope`, `emulate` and `characterise`.
    """

    format: Literal[1]
    """The version of the file's format."""
    name: str | None = None
    """The rotor's name. If left out, it is the file's name."""
    diameter: Annotated[Length, Field(gt=0, le=1000)]
    """The rotor's diameter."""
    density: Annotated[float, InUnit("kg/m^3"), Field(gt=0, le=1e5)]
    """The fluid's density."""
    inertia: Annotated[float, InUnit("kg*m^2"), Field(gt=0)] | None = None
    """The rotor's inertia, for `emulate --control best-tsr`."""
    points: Annotated[tuple[_Point, ...], Field(min_length=2)]
    """Two or more, in rising `tsr`. `cq` is linear between them, and is never extrapolated."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for before, after in pairwise(self.points):
            if after.tsr <= before.tsr:
                raise ValueError(f"the points must rise in tsr: {after.tsr} follows {before.tsr}")
        return self


@dataclass(frozen=True)
class RotorCurve:
    """Torque coefficients, joined by straight lines and never extrapolated."""

    name: str
    radius: float
    density: float
    ratios: tuple[float, ...]
    coefficients: tuple[float, ...]
    origins: tuple[Origin, ...]
    inertia: float | None = None

    def covers(self, tsr: float) -> bool:
        """Tell whether a tip-speed ratio lies on the curve."""
        return self.ratios[0] - 1e-9 <= tsr <= self.ratios[-1] + 1e-9

    def cq(self, tsr: float) -> float:
        """Return the torque coefficient."""
        if not self.covers(tsr):
            raise InputError(
                f"{self.name}: the curve covers tip-speed ratios from {self.ratios[0]:g} to "
                f"{self.ratios[-1]:g}, not {tsr:.4g}"
            )
        return float(np.interp(tsr, self.ratios, self.coefficients))

    def cp(self, tsr: float) -> float:
        """Return the power coefficient."""
        return tsr * self.cq(tsr)

    def flow_power(self, flow: float) -> float:
        """Return the power of the flow through the rotor's disc, which Cp is a share of."""
        return 0.5 * self.density * math.pi * self.radius**2 * flow**3

    def torque(self, flow: float, speed: float) -> float:
        """Return the torque in a flow (m/s) at a shaft speed (rad/s)."""
        if not flow > 0:
            raise InputError(f"{self.name}: the curve needs a flow above 0 m/s, not {flow:.4g}")
        return _torque_scale(self.density, self.radius, flow) * self.cq(speed * self.radius / flow)

    @property
    def best_tsr(self) -> float:
        """The tip-speed ratio of the point with the most power."""
        return max(self.ratios, key=self.cp)

    @property
    def cautions(self) -> tuple[str, ...]:
        """What a reader of results that rest on this curve must know."""
        filled = "filled in" in self.origins
        return (f"Part of the curve of {self.name} is filled in, not data.",) if filled else ()


def read_curve(name_or_path: str | Path) -> RotorCurve:
    """Return the curve of a curve file or a blade-element turbine, bundled or the user's."""
    kind = "turbines" if str(name_or_path) in bundled_profiles("turbines") else "curves"
    path = find_profile(kind, name_or_path)
    data = read_yaml(path)
    if "rotor" in data:
        return _computed(path)
    check_format(data, 1, path)
    file = parse_model(_CurveFile, data, path)
    return RotorCurve(
        file.name or path.stem,
        file.diameter / 2,
        file.density,
        tuple(p.tsr for p in file.points),
        tuple((p.cq or 0.0) if p.cp is None else p.cp / p.tsr for p in file.points),
        tuple(p.origin for p in file.points),
        file.inertia,
    )


def _torque_scale(density: float, radius: float, flow: float) -> float:
    return 0.5 * density * math.pi * radius**3 * flow**2


def _computed(path: Path) -> RotorCurve:
    """Return the curve at zero pitch, over the first stretch that the polars cover."""
    from benchtool.turbine.model import read_turbine  # which loads the compiler

    turbine, flow = read_turbine(path), _BLADE_ELEMENT_FLOW
    radius, density = turbine.radius, turbine.rotor.elements.density
    scale = _torque_scale(density, radius, flow)
    found: dict[float, float] = {}
    for ratio in (step / 10 for step in range(151)):
        try:
            found[ratio] = turbine.rotor.loads(flow, ratio * flow / radius, 0.0)[0] / scale
        except InputError:
            if found:
                break
    if len(found) < 2:
        raise InputError(f"{path}: the polars cover no range of tip-speed ratios. Give wider ones.")
    inertia = None if turbine.settings.inertia is None else turbine.inertia
    computed: Origin = "computed"
    origins = (computed,) * len(found)
    return RotorCurve(
        turbine.name, radius, density, tuple(found), tuple(found.values()), origins, inertia
    )
