"""The `compensation` section of a rig profile."""

from typing import Annotated

from pydantic import Field

from benchbase.fields import InUnit, Model


class CompensationSettings(Model):
    """How far the closed loop may depart from the plan to reach the target damage.

    `0 %` turns a correction off. The plan stores this section.
    """

    peak: Annotated[float, InUnit("%"), Field(ge=0, le=50)] = 20.0
    """The largest change of a cycle's amplitude, as a share of that amplitude."""
    mean: Annotated[float, InUnit("%"), Field(ge=0, le=20)] = 5.0
    """The largest shift of any load level, as a share of the channel's limit."""
    speed: Annotated[float, InUnit("%"), Field(ge=0, le=50)] = 25.0
    """The largest change of the planned speed, up or down."""
    extra_time: Annotated[float, InUnit("%"), Field(ge=0, le=100)] = 25.0
    """How far extra cycles may put the run behind its programme, as a share of the programme's
    length.
    """
