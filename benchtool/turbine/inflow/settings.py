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
    """Measured Reynolds stresses, as covariances of velocity in `m2/s2`.

    They must be positive definite.
    """

    speed: Annotated[FlowSpeed, Field(gt=0)]
    """The mean flow speed at which they were measured."""
    uu: Stress = Field(gt=0)
    """The variance along the flow."""
    vv: Stress = Field(gt=0)
    """The variance across the flow."""
    ww: Stress = Field(gt=0)
    """The vertical variance."""
    uv: Stress = 0.0
    """The covariance of the streamwise and lateral velocities."""
    uw: Stress = 0.0
    """The covariance of the streamwise and vertical velocities."""
    vw: Stress = 0.0
    """The covariance of the lateral and vertical velocities."""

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
    """The Reynolds stresses as ratios. They must be positive definite."""

    vv: Number = Field(default=0.56, gt=0)
    """The lateral variance over the streamwise one."""
    ww: Number = Field(default=0.31, gt=0)
    """The vertical variance over the streamwise one."""
    uv: Number = 0.0
    """The correlation of the streamwise and lateral velocities."""
    uw: Number = -0.3
    """The correlation of the streamwise and vertical velocities."""
    vw: Number = 0.0
    """The correlation of the lateral and vertical velocities."""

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
    """The scale along the flow."""
    lateral: Length = Field(default=5.0, gt=0)
    """The scale across the flow."""
    vertical: Length = Field(default=3.0, gt=0)
    """The vertical scale."""


class InflowSettings(Model):
    """The shape of the flow. The velocity u runs with the flow, v across it and w up.

    The defaults are generic, so replace them with the site's measurements. The stresses are scaled
    together, so that `uu` matches each case's speed and turbulence intensity.
    """

    method: Literal["eddies", "spectral", "steady"] = "eddies"
    """How turbulence is made: by Jarrin's synthetic `eddies`, or by Veers's `spectral` method. A
    `steady` flow has none."""
    shear_exponent: Number = Field(1 / 7, ge=0, le=1)
    """The mean speed grows with this power of the height above the bed."""
    length_scales: LengthScales = LengthScales()
    """The integral length scales of the turbulence."""
    stresses: Stresses | None = None
    """Measured Reynolds stresses, in place of `anisotropy`."""
    anisotropy: Anisotropy | None = None
    """The Reynolds stresses as ratios. Its defaults apply if neither this nor `stresses` is
    given."""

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
