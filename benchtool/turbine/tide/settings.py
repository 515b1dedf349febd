"""The `tide` section of a site file."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from benchbase.fields import FlowSpeed, InUnit, Model, Number
from benchtool.loads.text.zones import named_zone

Intensity = Annotated[Number, Field(ge=0, lt=1)]


class RecordColumns(Model):
    """A record's headings, where they are not the usual ones."""

    time: str | None = None
    date: str | None = None
    speed: str | None = None
    direction: str | None = None
    east: str | None = None
    north: str | None = None


class Constituents(Model):
    """Amplitudes of the current: springs reach M2 + S2, and neaps M2 - S2."""

    M2: FlowSpeed = Field(gt=0)
    S2: FlowSpeed = Field(default=0.0, ge=0)


class Intensities(Model):
    """The streamwise standard deviation over the mean speed, as a fraction."""

    flood: Intensity
    ebb: Intensity


class TideSettings(Model):
    """Where the currents come from, and how they are binned."""

    record: str | None = Field(default=None, min_length=1)
    columns: RecordColumns = RecordColumns()
    speed_unit: str | None = None
    time_format: str | None = None
    time_zone: str | None = None
    flood_heading: Annotated[float, InUnit("deg")] | None = None
    latitude: Annotated[float, InUnit("deg"), Field(ge=-90, le=90)] = 45.0
    extend: bool = True
    constituents: Constituents | None = None
    intensity: Intensities | None = None
    bin_width: FlowSpeed = Field(default=0.25, ge=0.01)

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
