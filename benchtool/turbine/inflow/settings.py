"""The `inflow` section of a site file. x runs with the flow, y across it and z up."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from benchbase.arrays import FloatArray
from benchbase.fields import FlowSpeed, InUnit, Length, Model, Number

Stress = Annotated[float, InUnit("m2/s2")]


def _check_definite(tensor: FloatArray) -> None:
    if np.linalg.eigvalsh(tensor)[0] <= 1e-12 * np.trace(tensor):
        raise ValueError(
            "these stresses are not positive definite, so no flow can have them. Make the shear "
            "terms uv, uw and vw smaller: each correlation must lie well between -1 and 1."
        )


class Stresses(Model):
    """Reynolds stresses, as covariances of velocity, measured at a mean speed."""

    speed: Annotated[FlowSpeed, Field(gt=0)]
    uu: Stress = Field(gt=0)
    vv: Stress = Field(gt=0)
    ww: Stress = Field(gt=0)
    uv: Stress = 0.0
    uw: Stress = 0.0
    vw: Stress = 0.0

    @property
    def tensor(self) -> FloatArray:
        return np.array(
            [[self.uu, self.uv, self.uw], [self.uv, self.vv, self.vw], [self.uw, self.vw, self.ww]]
        )

    @model_validator(mode="after")
    def _definite(self) -> Self:
        _check_definite(self.tensor)
        return self


class Anisotropy(Model):
    """The variances vv and ww over the streamwise one, and the correlations uv, uw and vw."""

    vv: Number = Field(default=0.56, gt=0)
    ww: Number = Field(default=0.31, gt=0)
    uv: Number = 0.0
    uw: Number = -0.3
    vw: Number = 0.0

    @property
    def tensor(self) -> FloatArray:
        deviations = np.sqrt([1.0, self.vv, self.ww])
        correlations = [[1, self.uv, self.uw], [self.uv, 1, self.vw], [self.uw, self.vw, 1]]
        return np.asarray(np.outer(deviations, deviations) * correlations, dtype=np.float64)

    @model_validator(mode="after")
    def _definite(self) -> Self:
        _check_definite(self.tensor)
        return self


class LengthScales(Model):
    """The integral length scale in each direction, shared by the three velocity components."""

    streamwise: Length = Field(default=10.0, gt=0)
    lateral: Length = Field(default=5.0, gt=0)
    vertical: Length = Field(default=3.0, gt=0)


class InflowSettings(Model):
    """The shape of the flow. Each load case brings its own speed and turbulence intensity."""

    method: Literal["eddies", "spectral", "steady"] = "eddies"
    shear_exponent: Number = Field(1 / 7, ge=0, le=1)
    length_scales: LengthScales = LengthScales()
    stresses: Stresses | None = None
    anisotropy: Anisotropy | None = None

    @property
    def stress_ratios(self) -> FloatArray:
        """The stress tensor over the streamwise variance."""
        tensor = (self.stresses or self.anisotropy or Anisotropy()).tensor
        return tensor / float(tensor[0, 0])

    @property
    def intensity(self) -> float | None:
        """The turbulence intensity at which `stresses` were measured, if they are given."""
        return math.sqrt(self.stresses.uu) / self.stresses.speed if self.stresses else None

    @model_validator(mode="after")
    def _one_tensor(self) -> Self:
        if self.stresses and self.anisotropy:
            raise ValueError('"stresses" and "anisotropy" say the same thing. Keep one.')
        return self
