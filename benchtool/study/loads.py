"""The study's `loads` section, and the load that each name in a study stands for."""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, field_validator, model_validator

from benchbase.errors import InputError, suggestion
from benchbase.fields import Model
from benchbase.quantities import Channel
from benchbase.units import convert, is_unit, split_quantity
from benchtool.fatigue.derived import Load, Rule
from benchtool.loads.reading import Name

# A load is stored and derived written out, and a few entries can double that many times over.
MOST_LEVELS, MOST_TERMS = 50, 1000
_MOST_GAIN = 1e12
_KINDS = {"N": "a force", "Nm": "a moment"}
_POWERS = {"": 0, "m": 1, "1/m": -1}  # of a length: a force has none, and a moment one
_UNITS: dict[int, Literal["N", "Nm"]] = {0: "N", 1: "Nm"}

Factor = tuple[float, str]  # an SI value, and its unit


def _factor(given: object) -> Factor:
    if isinstance(given, bool) or not isinstance(given, int | float | str):
        raise ValueError("should be a number, which may have a unit, such as 2 or -0.5 1/m")
    try:
        factor = float(str(given)), ""
    except ValueError:
        factor = _with_unit(*split_quantity(given))
    if not math.isfinite(factor[0]):
        raise ValueError(f"should be a finite number, not {given}")
    return factor


def _with_unit(number: float, unit: str) -> Factor:
    for target in _POWERS:
        with suppress(InputError):
            return convert(number, unit, target), target
    cause = "gives neither a force nor a moment" if is_unit(unit) else "is not a known unit"
    raise ValueError(f'"{unit}" {cause}. A factor has no unit, or one like m or 1/m.')


_Factor = Annotated[Factor, PlainValidator(_factor, json_schema_input_type=float | str)]


class Derived(Model):
    """A derived load: exactly one rule, applied to channels or to other entries of `loads`.

    The entries may stand in any order. An entry may not have a channel's name or refer to itself,
    and its terms must come to all forces or all moments. Written out in full, it may have 50 levels
    and 1000 terms.
    """

    sum: Annotated[dict[Name, _Factor], Field(min_length=1)] | None = None
    """A weighted sum, as `{load: factor, ...}`. A factor in `m` makes a moment of a force, and one
    in `1/m` makes a force of a moment. Any unit of length will do."""
    resultant: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The root of the sum of the squares of these loads. Of a single load, it is the magnitude."""
    positive: Name | None = None
    """This load where it is above zero, and otherwise zero."""
    negative: Name | None = None
    """This load's magnitude where it is below zero, and otherwise zero."""

    @field_validator("sum", mode="before")
    @classmethod
    def _has_factors(cls, terms: Any) -> Any:
        if isinstance(terms, list | str):
            raise ValueError("should give each load its factor, as in {a: 1, b: -0.5}")
        for name, factor in terms.items() if isinstance(terms, dict) else ():
            if factor is None and str(name)[:1].isdigit():  # as in {a: 0,5}
                raise ValueError("a comma parts two terms. Write a number with a decimal point.")
        return terms

    @field_validator("resultant", "positive", "negative", mode="before")
    @classmethod
    def _by_name(cls, terms: Any) -> Any:
        if any(isinstance(term, dict) for term in (terms if isinstance(terms, list) else [terms])):
            raise ValueError("takes loads by name. Give the inner one an entry of its own.")
        return terms

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        if len([rule for rule, terms in self if terms is not None]) != 1:
            raise ValueError("give exactly one of sum, resultant, positive and negative")
        return self

    @property
    def rule(self) -> Rule:
        if self.sum or self.resultant:
            return "sum" if self.sum else "resultant"
        return "positive" if self.positive else "negative"

    @property
    def terms(self) -> tuple[str, ...]:
        terms = getattr(self, self.rule)
        return (terms,) if isinstance(terms, str) else tuple(terms)

    def load(self, name: str, terms: tuple[Load, ...]) -> Load:
        """Return the load that the rule makes of its terms, unless their units do not fit."""
        factors = list(self.sum.values()) if self.sum else []
        units = [term.unit for term in terms]
        for index, (_, unit) in enumerate(factors):
            if (power := _POWERS[unit] + (units[index] == "Nm")) not in _UNITS:
                raise InputError(
                    f'"{terms[index].name}" is {_KINDS[units[index]]}, so with a factor in {unit} '
                    "it is neither a force nor a moment. Check the factor's unit."
                )
            units[index] = _UNITS[power]
        for term, unit in zip(terms, units, strict=True):
            if unit != units[0]:
                way_out = "Give a factor in m or 1/m" if factors else "Convert one in a sum first"
                raise InputError(
                    f'the units are unlike: "{terms[0].name}" gives {_KINDS[units[0]]}, and '
                    f'"{term.name}" {_KINDS[unit]}. {way_out}.'
                )
        values = tuple(value for value, _ in factors)
        return Load(name=name, unit=units[0], rule=self.rule, terms=terms, factors=values)


class Loads:
    """The loads that a study can name: its axes, and the entries of its `loads`."""

    def __init__(
        self,
        entries: Mapping[str, Derived],
        channels: Collection[Channel],
        unit: Callable[[Channel], str],
        source: object,
    ) -> None:
        """`unit` is asked only for the channels in use, as it may have to open a load file."""
        self._channels, self._unit = channels, unit
        self._names = [*entries, *(channel for channel in channels if channel != "speed")]
        self._derived: dict[str, Load] = {}
        self._sizes: dict[str, tuple[int, int]] = {}  # levels, and terms at all of them
        taken = {channel.casefold(): channel for channel in channels}
        for name in entries:
            if name.casefold() in taken:
                raise InputError(
                    f'{source}, loads.{name}: "{taken[name.casefold()]}" is a channel. '
                    "Give the load another name."
                )
        for name in _terms_first(entries, source):
            self._derive(name, entries[name], f"{source}, loads.{name}")

    def find(self, name: str, place: str) -> Load:
        """Return the load of that name. `place` is the study and the key that names it."""
        if name in self._derived:
            return self._derived[name]
        if name == "speed":
            raise InputError(f"{place}: the speed is neither a force nor a moment")
        if name not in self._channels:
            raise InputError(
                f'{place}: "{name}" is neither in reference.channels nor in loads. '
                f"{suggestion(name, self._names)}"
            )
        return Load.model_validate({"name": name, "unit": self._unit(name)})

    def _derive(self, name: str, entry: Derived, place: str) -> None:
        terms = tuple(self.find(term, place) for term in entry.terms)
        levels, counts = zip(*(self._sizes.get(term, (0, 0)) for term in entry.terms), strict=True)
        depth, size = self._sizes[name] = max(levels) + 1, sum(counts) + len(terms)
        if depth > MOST_LEVELS:
            raise InputError(f"{place}: it is nested more than {MOST_LEVELS} levels deep")
        if size > MOST_TERMS:
            raise InputError(
                f"{place}: written out it has more than {MOST_TERMS} terms. Join its sums into one."
            )
        try:
            load = self._derived[name] = entry.load(name, terms)
        except InputError as error:
            raise InputError(f"{place}: {error}") from error
        if load.factors and not any(load.factors):
            raise InputError(f"{place}: every factor is 0, which leaves no load")
        huge = any(abs(factor) > _MOST_GAIN for factor in load.factors)
        if huge or load.bound(dict.fromkeys(load.channels, 1.0)) > _MOST_GAIN:
            raise InputError(f"{place}: its factors come to more than {_MOST_GAIN:g}. Check them.")


def _terms_first(entries: Mapping[str, Derived], source: object) -> list[str]:
    graph = {name: [t for t in entry.terms if t in entries] for name, entry in entries.items()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        name, *way, _ = reversed(error.args[1])
        shown = [f'"{each}"' for each in way[:5]] + ["..."] * (len(way) > 5)
        through = f", through {', '.join(shown)}" if way else ""
        raise InputError(f"{source}, loads.{name}: it refers to itself{through}") from error
