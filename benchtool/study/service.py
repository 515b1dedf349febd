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
    """How a part's life scatters, and the share of such parts that fail at a Miner sum of 1."""

    shape: _Shape | None = None
    failure_probability: Annotated[Number, Field(ge=1e-6, le=0.99)] | None = None


class Reliability(Model):
    """The study's `reliability` section."""

    shape: _Shape = DEFAULT_SHAPE
    tidal_cycle: Annotated[Duration, Field(ge=HOUR, le=YEAR)] = SPRING_NEAP
    parts: dict[str, Scatter] = Field(default_factory=dict)

    @property
    def has_tidal_cycle(self) -> bool:
        """Whether the study itself gives one."""
        return "tidal_cycle" in self.model_fields_set

    def scatter(self, name: str, failure_probability: float) -> tuple[float, float]:
        """Return a part's Weibull shape, and its failure probability unless the study has one."""
        given = self.parts.get(name, Scatter())
        return given.shape or self.shape, given.failure_probability or failure_probability


class Used(Model):
    """The life that was spent before the first record."""

    service: Annotated[Duration, Field(ge=0, le=1000 * YEAR)] = 0.0
    miner: dict[str, Annotated[Number, Field(ge=0, le=1000)]] = Field(default_factory=dict)

    @field_validator("miner", mode="before")
    @classmethod
    def _by_part(cls, sums: object) -> object:
        if isinstance(sums, int | float):
            raise ValueError(f"each part has its own Miner sum. Write {{the part's name: {sums}}}")
        return sums


class FieldSettings(Reading):
    """Load records from service, and the life that was used before them."""

    records: tuple[Name, ...] = ()
    used: Used = Used()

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
