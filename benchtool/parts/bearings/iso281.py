"""ISO 281's life equation and its factors: L = a1 a_ISO (C / P) ** p million turns."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from benchbase.arrays import FloatArray
from benchbase.fields import Model, Number
from benchtool.fatigue.film import LOWEST_KAPPA, Element, highest_ratio, life_factor

EXPONENT: dict[Element, float] = {"ball": 3.0, "roller": 10 / 3}
RATED_TURNS = 1e6
_THRUST_DIVISOR: dict[Element, float] = {"ball": 3.0, "roller": 2.5}


class Lubrication(Model):
    """The state of the oil film, which gives ISO 281's life factor a_ISO."""

    viscosity_ratio: Annotated[Number, Field(gt=0)]
    """The viscosity ratio kappa. A value below 0.1 counts as 0.1, and one above 4 as 4."""
    contamination: Annotated[Number, Field(ge=0, le=1)]
    """The contamination factor e_C, where 1 is clean."""

    @property
    def at_floor(self) -> bool:
        """Whether the film is so thin that a_ISO is 0.1 under any load."""
        return self.viscosity_ratio <= LOWEST_KAPPA


def reliability_factor(reliability: float) -> float:
    """Return a1.

    >>> round(reliability_factor(0.99), 2)
    0.25
    """
    return 0.95 * math.pow(math.log(reliability) / math.log(0.9), 2 / 3) + 0.05


@dataclass(frozen=True)
class LifeEquation:
    """A bearing's life at 90 % reliability. Without `lubrication`, a_ISO is 1."""

    element: Element
    thrust: bool
    rating: float
    fatigue_limit: float = 0.0
    lubrication: Lubrication | None = None

    @property
    def exponent(self) -> float:
        return EXPONENT[self.element]

    @property
    def lightest_load(self) -> float:
        """The load below which a_ISO is constant."""
        if self.lubrication is None:
            return 0.0
        return self.limit / highest_ratio(self.element, self.lubrication.viscosity_ratio)

    def life_factor(self, load: FloatArray) -> FloatArray:
        """Return a_ISO under each equivalent load."""
        if self.lubrication is None:
            return np.ones_like(load)
        ratio = np.divide(self.limit, load, out=np.full_like(load, np.inf), where=load > 0)
        return life_factor(self.element, self.lubrication.viscosity_ratio, ratio)

    def turn_damage(self, load: FloatArray) -> FloatArray:
        """Return the share of the life that one turn uses under each equivalent load."""
        return (load / self.rating) ** self.exponent / (RATED_TURNS * self.life_factor(load))

    @property
    def limit(self) -> float:
        """The load whose ratio to the equivalent load gives a_ISO."""
        contamination = self.lubrication.contamination if self.lubrication else 0.0
        divisor = _THRUST_DIVISOR[self.element] if self.thrust else 1.0
        return contamination * self.fatigue_limit / divisor
