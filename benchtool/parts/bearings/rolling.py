"""A rotating bearing, as a component with an absolute S-N curve (ISO 281)."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.fields import Force, Length, Model, Number, ShaftSpeed
from benchbase.quantities import format_quantity
from benchtool.fatigue.components import Bend, Component, Sides, Strength
from benchtool.fatigue.derived import Load
from benchtool.fatigue.film import HIGHEST_KAPPA, LOWEST_KAPPA, OilFilm
from benchtool.parts.bearings.iso281 import LifeEquation, Lubrication, reliability_factor

_LIGHTEST = 1e-3  # of the load rating: the curve follows a_ISO from there up to the rating
_TOLERANCE = 0.005
_Factor = Annotated[Number, Field(ge=1e-6, le=1e6)]


class LubricationAtSpeed(Lubrication):
    """The oil film of a rotating bearing. It gives a_ISO, and changes with the speed."""

    speed: Annotated[ShaftSpeed, Field(ge=1e-6, le=1e6)] | None = None
    """The rotor's speed at which `viscosity_ratio` applies, after `reference.scale`. Without it,
    that is the reference's mean speed, with each turn weighted by its damage."""


class RollingBearing(Model):
    """An entry of the study's `bearings`: a rotating bearing, rated by ISO 281.

    Its equivalent load P is `factor` x a force, or `factor` x a moment / `lever`.
    """

    name: Annotated[str, Field(min_length=1)]
    """The bearing's name in reports and in other sections."""
    kind: Literal["ball", "roller", "thrust-ball", "thrust-roller"]
    """The kind of bearing. The life exponent is 3 for balls and 10/3 for rollers."""
    load_rating: Annotated[Force, Field(ge=1, le=1e12)]
    """The catalogue's dynamic load rating C."""
    static_rating: Annotated[Force, Field(ge=1, le=1e12)] | None = None
    """The catalogue's static load rating C0, which is compared with the same P. The static limit is
    the lower of C0 and C / 2."""
    load: str
    """A channel, or an entry of the study's `loads`."""
    factor: _Factor = 1.0
    """The factor on the load that gives P."""
    lever: Annotated[Length, Field(ge=1e-6, le=1e6)] | None = None
    """The length that turns a moment into the bearing's force. A moment needs it, and a force must
    not have it."""
    speed_ratio: _Factor = 1.0
    """The bearing's turns for one turn of the rotor."""
    reliability: Annotated[Number, Field(ge=0.9, le=0.9995)] = 0.9
    """The share of bearings that reach the computed life. It gives the factor a1."""
    fatigue_limit: Annotated[Force, Field(gt=0)] | None = None
    """The catalogue's fatigue load limit C_u, which `lubrication` needs."""
    lubrication: LubricationAtSpeed | None = None
    """The oil film. Without it a_ISO is 1, and `life` warns of that."""
    damage: tuple[Number, Number] = (1.0, 1.0)
    """The lowest and the highest damage ratio that a test plan may give the bearing."""
    sides: Sides | None = None
    """Whether the two signs of the load are counted apart or together, as for a component."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.lubrication and self.fatigue_limit is None:
            raise ValueError("lubrication needs the catalogue's `fatigue_limit`, C_u")
        if (self.fatigue_limit or 0.0) >= self.load_rating:
            raise ValueError("fatigue_limit must be below load_rating. Check both units.")
        if not 0 < self.damage[0] <= self.damage[1]:
            raise ValueError("damage must be [lowest, highest], both above zero")
        return self

    @property
    def equation(self) -> LifeEquation:
        """The life in the bearing's own loads and turns."""
        return LifeEquation(
            "ball" if self.kind.endswith("ball") else "roller",
            self.kind.startswith("thrust"),
            self.load_rating,
            self.fatigue_limit or 0.0,
            self.lubrication,
        )

    @property
    def highest_load(self) -> float:
        """The rotor-side load up to which ISO 281 holds."""
        return min(self.load_rating / 2, self.static_rating or math.inf) / self._gain

    @property
    def limited_by(self) -> str:
        """What the bearing carries at the highest load."""
        static = self.static_rating and self.static_rating < self.load_rating / 2
        return "its static rating" if static else "half its rating"

    def notes(self, seen: Load) -> tuple[str, ...]:
        """What the life rests on, as sentences for a report."""
        a1 = reliability_factor(self.reliability)
        highest = format_quantity(self.highest_load, seen.unit)
        notes = [
            f"ISO 281 life at {100 * self.reliability:g} % reliability (a1 = {a1:.3g}), with "
            f"C = {format_quantity(self.load_rating, 'N')} and p = {self.equation.exponent:.3g}.",
            f"It holds up to a rotor {self.load} of {highest}, "
            f"where the bearing carries {self.limited_by}.",
        ]
        if self.lubrication is None:
            return (*notes, "a_ISO is 1, as no lubrication is given. A thin film makes it 0.1.")
        kappa = self.lubrication.viscosity_ratio
        light, heavy = self.equation.life_factor(self.load_rating * np.array([0.05, 0.5]))
        notes.append(f"a_ISO follows the load: {light:.3g} at C / 20 and {heavy:.3g} at C / 2.")
        if kappa > HIGHEST_KAPPA:
            notes.append(f"ISO 281 counts the viscosity ratio {kappa:g} as {HIGHEST_KAPPA:g}.")
        if kappa < LOWEST_KAPPA:
            notes.append(
                f"The viscosity ratio {kappa:g} counts as ISO 281's least, {LOWEST_KAPPA}."
            )
        return tuple(notes)

    def component(self, seen: Load) -> Component:
        """Return the bearing in rotor-side load against rotor turns."""
        equation, unit = self.equation, seen.unit
        if unit == "Nm" and self.lever is None:
            raise InputError(
                f"`load: {self.load}` needs a `lever`, that moment over the bearing's load"
            )
        if unit == "N" and self.lever is not None:
            raise InputError(
                f"a lever turns a moment into a force, but the {self.load} is one. Remove it."
            )
        loads = _corners(equation)
        damage = equation.turn_damage(loads)
        slopes = [*(np.diff(np.log(damage)) / np.diff(np.log(loads))).tolist(), equation.exponent]
        top, *lower = (f"{load / self._gain!r} {unit}" for load in loads.tolist())
        turns = reliability_factor(self.reliability) / float(damage[0]) / self.speed_ratio
        return Component(
            name=self.name,
            load=self.load,
            seen=seen,
            domain="rotation",
            exponent=slopes[0],
            damage=self.damage,
            sides=self.sides,
            film=self._film,
            bends=tuple(Bend(load=at, exponent=p) for at, p in zip(lower, slopes[1:], strict=True)),
            strength=Strength(load=top, cycles=turns),
        )

    @property
    def _film(self) -> OilFilm | None:
        equation, oil = self.equation, self.lubrication
        if oil is None or not equation.limit:
            return None
        return OilFilm(
            element=equation.element,
            viscosity_ratio=oil.viscosity_ratio,
            limit=equation.limit / self._gain,
            speed=oil.speed,
        )

    @property
    def _gain(self) -> float:
        return self.factor / (self.lever or 1.0)


def _corners(equation: LifeEquation) -> FloatArray:
    """Return falling loads from the rating on, between which the curve is as good as straight."""
    lightest = max(equation.lightest_load, _LIGHTEST * equation.rating)
    if not equation.lightest_load or lightest >= (1 - _TOLERANCE) * equation.rating:
        return np.array([equation.rating])
    loads = np.geomspace(equation.rating, lightest, 400)
    y = np.log(equation.turn_damage(loads))
    kept = [0]
    for end in range(2, loads.size):
        chord = np.linspace(y[kept[-1]], y[end], end - kept[-1] + 1)
        if np.abs(chord - y[kept[-1] : end + 1]).max() > _TOLERANCE:
            kept.append(end - 1)
    return loads[[*kept, loads.size - 1]]
