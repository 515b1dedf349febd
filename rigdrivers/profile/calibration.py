"""The `calibration` section of a rig profile: from what a register reads to the true load."""

from typing import Annotated, ClassVar

from pydantic import Field, PlainValidator, SerializeAsAny

from benchbase.fields import Force, InUnit, Model, Number, Torque, unless_default
from benchbase.quantities import Channel
from rigdrivers.profile.axes import ByAxis, stated_unit


class Calibration(Model):
    """True load = `gain` x reading + `offset`, on the rotor side."""

    unit: ClassVar[str | None] = None  # of the offset, if one is stated
    # A factor beyond these is a wrong step or unit, which a calibration must not hide.
    gain: Annotated[Number, Field(ge=0.5, le=2)] = 1.0
    """The factor on the reading."""
    offset: float = unless_default(0.0)
    """Added after the gain, in the axis's unit. It is rounded to a whole count."""
    uncertainty: Annotated[float, InUnit("%"), Field(ge=0, lt=100)] | None = None
    """The uncertainty of the true load: state your certificate's. If left out, it is 10 % for
    `rotor.torque` or `generator.torque`, even with a `gain`. Any other register is taken for a
    transducer, with an assumed 1 %.
    """


class TorqueCalibration(Calibration):
    """True torque or moment = `gain` x reading + `offset`, on the rotor side."""

    unit = "Nm"
    offset: Torque = 0.0
    """Added after the gain. It is rounded to a whole count."""


class ForceCalibration(Calibration):
    """True force = `gain` x reading + `offset`. A moment takes the same keys."""

    unit = "N"
    offset: Force = 0.0
    """Added after the gain. It is rounded to a whole count."""


def _axis_calibration(data: object) -> Calibration:
    if isinstance(data, Calibration):
        return data
    if isinstance(data, dict) and "offset" not in data:
        return Calibration.model_validate(data)
    kind = TorqueCalibration if stated_unit(data, "offset") == "Nm" else ForceCalibration
    return kind.model_validate(data)


_AxisCalibration = Annotated[
    SerializeAsAny[Calibration],
    PlainValidator(_axis_calibration, json_schema_input_type=ForceCalibration),
]


class CalibrationSettings(ByAxis):
    """The calibration of each axis's `measured` register, under the axis's name.

    The calibrated value is supervised, logged and counted. Setpoints are not calibrated. The speed
    takes no calibration, and its uncertainty is taken as zero.
    """

    __pydantic_extra__: dict[Channel, _AxisCalibration] = Field(init=False)
    unstated = ForceCalibration()
    torque: TorqueCalibration = TorqueCalibration()
    """The calibration of the torque."""

    @property
    def by_axis(self) -> dict[Channel, Calibration]:
        """The calibrations that the profile holds."""
        return {"torque": self.torque, **self.__pydantic_extra__}

    def of(self, channel: Channel) -> Calibration:
        """Return a channel's calibration. Speed comes from an encoder, and needs none."""
        return self.by_axis.get(channel) or Calibration()
