"""A slewing bearing that oscillates, by Harris, Rumbarger and Butterfield (NREL DG03, 2009)."""

import math
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from benchbase.arrays import FloatArray
from benchbase.bundled import find_profile
from benchbase.documents import check_format, parse_model, read_yaml
from benchbase.fields import Angle, Force, Integer, Length, Model
from benchtool.fatigue.film import Element
from benchtool.parts.bearings.iso281 import EXPONENT

Oscillation = Literal["dg03", "harris"]

_FORMAT = 1
_MM = 1e-3
_Size = Annotated[Length, Field(ge=1e-4, le=100)]
# The powers of Harris's factor and of the number of elements in the small-angle rating.
_SMALL_ANGLE: dict[Element, tuple[float, float]] = {"ball": (0.3, 0.033), "roller": (2 / 9, 0.028)}


class SlewingBearing(Model):
    """The geometry of a pitch bearing. In a file of its own, it also needs `format: 1`."""

    name: Annotated[str, Field(min_length=1)] = "pitch bearing"
    """The bearing's name in reports and in other sections."""
    kind: Element
    """The kind of rolling element."""
    rows: Annotated[Integer, Field(ge=1, le=4)] = 1
    """The number of rows."""
    elements: Annotated[Integer, Field(ge=3, le=10_000)]
    """The balls or rollers in one row. They must fit on the pitch circle."""
    element_diameter: _Size
    """The diameter of a ball or roller."""
    roller_length: _Size | None = None
    """The length of a roller. It is needed only without `load_rating`."""
    contact_angle: Angle
    """The contact angle, from 45 to 90 deg."""
    pitch_diameter: _Size
    """The diameter of the circle through the elements' centres."""
    load_rating: Annotated[Force, Field(ge=1, le=1e12)] | None = None
    """The dynamic axial load rating, which then stays the same in a sweep of the geometry. Without
    it, the rating follows ISO 281 with b_m = 1.3 for balls and 1 for rollers. It is not reduced for
    soft or flexible rings."""
    fatigue_limit: Annotated[Force, Field(gt=0)] | None = None
    """The fatigue load limit C_u. `lubrication` needs it at a viscosity ratio above 0.1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 45 <= round(math.degrees(self.contact_angle), 9) <= 90:
            raise ValueError(
                f"contact_angle is {math.degrees(self.contact_angle):.4g} deg, but the method is "
                "for thrust bearings, from 45 to 90 deg"
            )
        needed = self.element_diameter / math.sin(math.pi / self.elements)
        if needed > self.pitch_diameter:
            raise ValueError(
                f"{self.elements} {self.kind}s of {self.element_diameter / _MM:g} mm do not fit on "
                f"a pitch diameter of {self.pitch_diameter / _MM:g} mm; they need "
                f"{math.ceil(needed / _MM)} mm. `elements` counts one row."
            )
        if self.kind == "ball" and self.roller_length is not None:
            raise ValueError("a ball has no roller_length. Remove it, or set `kind: roller`.")
        if self.kind == "roller" and self.roller_length is None and self.load_rating is None:
            raise ValueError("give the load_rating, or the roller_length from which it follows")
        if (self.fatigue_limit or 0.0) >= self.rating:
            raise ValueError("fatigue_limit must be below the load rating. Check its unit.")
        return self

    @property
    def gamma(self) -> float:
        return self.element_diameter * math.cos(self.contact_angle) / self.pitch_diameter

    @property
    def rating(self) -> float:
        """The dynamic axial load rating C_a: the given one, or ISO 281's (Ewing's equation 3)."""
        if self.load_rating is not None:
            return self.load_rating
        # cos ** n x tan x gamma ** (1 - n) is written with the sine, so that it holds at 90 deg.
        sine, slenderness = (
            math.sin(self.contact_angle),
            self.element_diameter / self.pitch_diameter,
        )
        size, inner, outer = self.element_diameter / _MM, 1 - self.gamma, 1 + self.gamma
        if self.roller_length is None:
            groove = (2 * 0.535 / (2 * 0.535 - 1)) ** 0.41
            material = 1.3 * 98.0665 * 0.9 * (1 - sine / 3) * groove
            rings = inner**1.39 / outer ** (1 / 3) / (1 + (inner / outer) ** (17.2 / 3)) ** 0.3
            ball = size**1.8 if size <= 25.4 else 3.647 * size**1.4
            elements = self.rows**0.7 * self.elements ** (2 / 3) * ball * slenderness**0.3
        else:
            material = 551.13373 * 0.73 * (1 - 0.15 * sine)
            rings = inner ** (29 / 27) / outer**0.25
            rings /= (1 + (inner / outer) ** (143 / 24)) ** (2 / 9)
            roller = (self.rows * self.roller_length / _MM) ** (7 / 9) * size ** (29 / 27)
            elements = self.elements**0.75 * roller * slenderness ** (2 / 9)
        return float(material * rings * elements * sine)

    @property
    def critical_amplitudes(self) -> tuple[float, float]:
        """From centre to end, where neighbours' tracks meet on the inner and the outer raceway."""
        spacing = math.tau / self.elements
        return spacing / (1 + self.gamma), spacing / (1 - self.gamma)

    def equivalent_load(
        self, radial: FloatArray, axial: FloatArray, moment: FloatArray
    ) -> FloatArray:
        """Return the axial load that does the same damage as these magnitudes (equation 5)."""
        return 0.75 * radial + axial + 2 * moment / self.pitch_diameter

    def oscillation_factor(self, amplitude: FloatArray, method: Oscillation) -> FloatArray:
        """Return how many oscillations, `amplitude` from centre to end, do one turn's damage."""
        harris = math.pi / 2 / amplitude
        if method == "harris":
            return harris
        swing, count = _SMALL_ANGLE[self.kind]
        small = (harris**swing * self.elements**count) ** EXPONENT[self.kind]
        return np.where(amplitude < max(self.critical_amplitudes), small, harris)


def read_bearing(name_or_path: str, folder: Path) -> SlewingBearing:
    """Return a bundled bearing, or the one in a file."""
    path = find_profile("bearings", name_or_path, folder)
    data = read_yaml(path)
    check_format(data, _FORMAT, path)
    del data["format"]
    return parse_model(SlewingBearing, data, path)
