"""Hours a year at each flow speed, from a Weibull or Rayleigh distribution."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from benchbase.errors import InputError
from benchbase.fields import Duration, Integer, InUnit, Model, Number
from benchbase.units import DAY, HOUR, YEAR

HOURS_A_YEAR = YEAR / HOUR
Flow = Annotated[float, InUnit("m/s"), Field(ge=0, le=1000)]
SignedFlow = Annotated[float, InUnit("m/s"), Field(ge=-1000, le=1000)]  # an ebb is negative


class Distribution(Model):
    """The long-term distribution of the flow speed.

    The bin around each case's flow gets 8766 hours times its probability. All files with that flow
    share those hours equally. Time outside the bins is left out, so add an idling case for it.
    """

    kind: Literal["weibull", "rayleigh"]
    """`rayleigh` takes a `mean`. `weibull` takes a `shape`, and either a `mean` or a `scale`."""
    shape: Annotated[Number, Field(ge=0.5, le=20)] | None = None
    """The Weibull shape parameter."""
    mean: Annotated[Flow, Field(ge=0.01)] | None = None
    """The mean flow speed, such as `8.5 m/s`."""
    scale: Annotated[Flow, Field(ge=0.01)] | None = None
    """The Weibull scale parameter, a flow speed."""
    bin_width: Annotated[Flow, Field(gt=0)] | None = None
    """The width of the bin around each flow. If absent, the bins meet halfway between the flows,
    and the outer two are symmetric about theirs."""
    persistence: Duration | None = None
    """The time in which the flow's autocorrelation falls to 1/e, from `10 min` to `30 d`. With it,
    a model of the flow puts the files in order, so that the cycles between them count."""
    seed: Annotated[Integer, Field(ge=0)] | None = None
    """Selects another random history for `persistence`."""

    @model_validator(mode="after")
    def _is_determined(self) -> Self:
        if self.kind == "rayleigh" and (self.shape or self.scale or not self.mean):
            raise ValueError("a Rayleigh distribution takes a mean, and no shape or scale")
        if self.kind == "weibull" and (not self.shape or bool(self.mean) == bool(self.scale)):
            raise ValueError("a Weibull distribution takes a shape, and either a mean or a scale")
        if self.persistence is not None and not 600 <= self.persistence <= 30 * DAY:
            raise ValueError("persistence must be between 10 min and 30 d")
        if self.seed is not None and self.persistence is None:
            raise ValueError("the seed is that of the model of persistence. Give `persistence`")
        return self

    def hours(self, flows: Iterable[float]) -> dict[float, float]:
        """Return the hours a year in each flow's bin. Time outside the bins is left out."""
        bins = self._bins(sorted(set(flows)))
        return {
            flow: HOURS_A_YEAR * (self._above(low) - self._above(high))
            for flow, (low, high) in bins.items()
        }

    def quantiles(self, flows: Iterable[float]) -> dict[float, tuple[float, float]]:
        """Return the shares of time below each bin's lower and upper edge, by rising flow."""
        bins = self._bins(sorted(set(flows)))
        return {
            flow: (1 - self._above(low), 1 - self._above(high))
            for flow, (low, high) in bins.items()
        }

    def _above(self, flow: float) -> float:
        shape = self.shape or 2.0
        scale = self.scale or (self.mean or 0.0) / math.gamma(1 + 1 / shape)
        return math.exp(-((max(flow, 0.0) / scale) ** shape))

    def _bins(self, flows: list[float]) -> dict[float, tuple[float, float]]:
        if width := self.bin_width:
            for low, high in pairwise(flows):
                if high - low < width * (1 - 1e-9):
                    raise InputError(
                        f"the bins at {low:g} and {high:g} m/s overlap. Narrow the "
                        "distribution's bin_width, or give the seeds of one bin the same flow."
                    )
            return {flow: (flow - width / 2, flow + width / 2) for flow in flows}
        if len(flows) < 2:
            raise InputError("one flow alone has no bin. Give the distribution a bin_width.")
        inner = [(low + high) / 2 for low, high in pairwise(flows)]
        edges = [2 * flows[0] - inner[0], *inner, 2 * flows[-1] - inner[-1]]
        return dict(zip(flows, pairwise(edges), strict=True))
