"""The `tide` section of a site file."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from benchbase.fields import FlowSpeed, InUnit, Model, Number
from benchtool.loads.text.zones import named_zone

Intensity = Annotated[Number, Field(ge=0, lt=1)]


class RecordColumns(Model):
    """A record's headings, where they are not the usual ones."""

    time: str | None = None
    """The heading of the time, with or without the date."""
    date: str | None = None
    """The heading of the date, if it has a column of its own."""
    speed: str | None = None
    """The heading of the current's speed."""
    direction: str | None = None
    """The heading of the direction to which the water runs, in degrees clockwise from north."""
    east: str | None = None
    """The heading of the eastward velocity."""
    north: str | None = None
    """The heading of the northward velocity."""


class Constituents(Model):
    """Amplitudes of the current: springs reach M2 + S2, and neaps M2 - S2."""

    M2: FlowSpeed = Field(gt=0)
    """The amplitude of the principal lunar constituent."""
    S2: FlowSpeed = Field(default=0.0, ge=0)
    """The amplitude of the principal solar constituent."""


class Intensities(Model):
    """The streamwise standard deviation over the mean speed, as a fraction."""

    flood: Intensity
    """The turbulence intensity in the flood."""
    ebb: Intensity
    """The turbulence intensity in the ebb."""


class TideSettings(Model):
    """The currents, as either a `record` or `constituents`, and how they are binned into cases."""

    record: str | None = Field(default=None, min_length=1)
    """The path of a table of the currents at hub height."""
    columns: RecordColumns = RecordColumns()
    """The record's own headings, where they are not the usual ones."""
    speed_unit: str | None = None
    """The unit of speed columns whose headings give none."""
    time_format: str | None = None
    """A `strptime` pattern, such as `"%d/%m/%Y %H:%M"`. If absent, the format is recognised."""
    time_zone: str | None = None
    """The zone of the record's clock, such as `Europe/London`, or `UTC` for a clock without summer
    time. If absent, UTC is assumed and the record is checked for clock changes."""
    flood_heading: Annotated[float, InUnit("deg")] | None = None
    """Roughly where the flood runs to. It picks one end of the flow axis. If absent, the northerly
    end is taken, with a warning."""
    latitude: Annotated[float, InUnit("deg"), Field(ge=-90, le=90)] = 45.0
    """Sets the small part of the nodal correction that depends on the latitude."""
    extend: bool = True
    """Whether to predict the record's gaps and the rest of a year. It needs
    `pip install "benchtool[tide]"`."""
    constituents: Constituents | None = None
    """In place of a record, the amplitudes of the tide: `{M2: 2.2 m/s, S2: 0.7 m/s}`."""
    intensity: Intensities | None = None
    """The turbulence intensity: one fraction, or one each for `flood` and `ebb`. It may be absent
    if `inflow.stresses` gives it, or a record with a sample every 2 s or faster."""
    bin_width: FlowSpeed = Field(default=0.25, ge=0.01)
    """The width of each case's band of flow speeds."""

    @field_validator("intensity", mode="before")
    @classmethod
    def _one_for_both(cls, given: Any) -> Any:
        return {"flood": given, "ebb": given} if isinstance(given, int | float) else given

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        return None if name is None else named_zone(name).key

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.record is None) == (self.constituents is None):
            raise ValueError('give either a "record" of the currents or "constituents" M2 and S2')
        return self
