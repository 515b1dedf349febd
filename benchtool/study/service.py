"""The study's `field` and `reliability` sections: the service so far, and how lives scatter."""

from typing import Annotated, Literal

from pydantic import Field, field_validator, model_validator

from benchbase.fields import Duration, Model, Number
from benchbase.units import HOUR, SPRING_NEAP, YEAR
from benchtool.loads.reading import Name, Reading
from benchtool.loads.record import LoadRecord
from benchtool.programme.plan import DEFAULT_SHAPE

SiteKind = Literal["tidal", "wind"]

_Shape = Annotated[Number, Field(ge=0.2, le=50)]


class Scatter(Model):
    """How the life of one part scatters."""

    shape: _Shape | None = None
    """The part's Weibull shape, in place of `reliability.shape`."""
    failure_probability: Annotated[Number, Field(ge=1e-6, le=0.99)] | None = None
    """The share of such parts that has failed at a Miner sum of 1. It moves the bounds, and not the
    life. Without it, a gear has 0.01, a bearing 1 minus its `reliability`, and a component 0.5."""


class Reliability(Model):
    """The study's `reliability` section: the scatter behind the bounds of `life` and `validate`."""

    shape: _Shape = DEFAULT_SHAPE
    """The Weibull shape of all parts. The default is the value for rolling bearings, and only an
    assumption for any other part."""
    tidal_cycle: Annotated[Duration, Field(ge=HOUR, le=YEAR)] = SPRING_NEAP
    """The unit in which a tidal site's time left is shown. The default runs from spring tide to
    spring tide, and one flood and ebb is `12.42 h`. It is refused with `site: wind`."""
    parts: dict[str, Scatter] = Field(default_factory=dict)
    """The scatter of single parts, by name."""

    @property
    def has_tidal_cycle(self) -> bool:
        """Whether the study itself gives one."""
        return "tidal_cycle" in self.model_fields_set

    def scatter(self, name: str, failure_probability: float) -> tuple[float, float]:
        """Return a part's Weibull shape, and its failure probability unless the study has one."""
        given = self.parts.get(name, Scatter())
        return given.shape or self.shape, given.failure_probability or failure_probability


class Used(Model):
    """The life that was spent outside the records."""

    service: Annotated[Duration, Field(ge=0, le=1000 * YEAR)] = 0.0
    """Time in service that no record covers. It is charged at the reference's damage a year."""
    miner: dict[str, Annotated[Number, Field(ge=0, le=1000)]] = Field(default_factory=dict)
    """The Miner sum before the records, by the part's name. For that part it replaces `service`,
    and it applies to both signs of the load."""

    @field_validator("miner", mode="before")
    @classmethod
    def _by_part(cls, sums: object) -> object:
        if isinstance(sums, int | float):
            raise ValueError(f"each part has its own Miner sum. Write {{the part's name: {sums}}}")
        return sums


class FieldSettings(Reading):
    """The study's `field` section: load records from service. Only `life` reads it.

    The records are read like the reference's files. Give `channels` where their names differ. The
    reference's `units`, `resultants` and `constants` apply where a record lacks the unit or the
    channel. `scale` replaces `reference.scale`, which applies without it.

    `reference.skip` does not apply, because the start of a record is service too. If it is set and
    `skip` here is not, there is a warning.
    """

    records: tuple[Name, ...] = ()
    """A load file or a pattern, or a list of them. A pattern must match a file, and its files go by
    name, with `day2` before `day10`. A file or run that is named twice counts once."""
    used: Used = Used()
    """The life that was spent outside the records."""

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: object) -> object:
        if isinstance(data, dict) and data.get("scale") is None:
            return {key: value for key, value in data.items() if key != "scale"}
        return data

    @field_validator("records", mode="before")
    @classmethod
    def _one_or_many(cls, records: object) -> object:
        return [records] if isinstance(records, str) else records

    def reading(self, reference: Reading, record: LoadRecord) -> Reading:
        """Return how to read a record: as a case, but with what the record says itself first.

        The start of a record is service, not a simulator's transient, so only its own skip counts.
        """
        reading = reference.where_lacking(record).overlaid(self)
        scale = self.scale if "scale" in self.model_fields_set else reference.scale
        return reading.model_copy(update={"scale": scale, "skip": self.skip})
