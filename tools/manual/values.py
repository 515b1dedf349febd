"""Types, limits and defaults in the words and units that a user writes."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np
from pydantic import AfterValidator, AwareDatetime, BaseModel, RootModel
from pydantic.fields import FieldInfo

from benchbase.fields import InUnit
from benchbase.quantities import Quantity
from benchbase.units import DAY, HOUR, YEAR, display_unit

Naming = Callable[[type], str]

_PLAIN: dict[Any, str] = {
    str: "text",
    float: "number",
    int: "whole number",
    bool: "`true` or `false`",
    Path: "path",
    AwareDatetime: "date and time",
    Quantity: "quantity",
    np.ndarray: "array",
    NoneType: "none",
}
_KINDS = {
    "s": "time",
    "m": "length",
    "N": "force",
    "Nm": "torque",
    "W": "power",
    "Pa": "stress",
    "Hz": "frequency",
    "rad": "angle",
    "deg": "angle",
    "rad/s": "speed of rotation",
    "m/s": "speed",
    "degC": "temperature",
    "%": "percentage",
}
# Larger or smaller units, each with its size and the magnitudes that it is used for.
_HANDY = {
    "s": (("y", YEAR, YEAR, np.inf), ("d", DAY, 2 * DAY, YEAR), ("h", HOUR, HOUR, 2 * DAY)),
    "m": (("um", 1e-6, 1e-7, 1e-4), ("mm", 1e-3, 1e-4, 0.1)),
    "Pa": (("GPa", 1e9, 1e10, np.inf), ("MPa", 1e6, 1e6, 1e10)),
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def kind(hint: Any, name: Naming, *, nulls: bool = False) -> str:
    """Return what a value may be. `name` stands for a class, and `nulls` mentions None.

    Alternatives are sorted, as `typing` caches them in the order of whichever it met first.
    """
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated:
        unit = unit_of(hint)
        what = _quantity(unit) if unit else kind(parts[0], name, nulls=nulls)
        return ", ".join(filter(None, [what, _limits(hint)]))
    if origin in (Union, UnionType):
        others = sorted({kind(part, name, nulls=nulls) for part in parts if part is not NoneType})
        text = " or ".join(others)
        return f"{text.removesuffix(' or none')} or none" if nulls and NoneType in parts else text
    if origin is Literal or (isinstance(hint, type) and issubclass(hint, Enum)):
        *first, last = sorted(f"`{written(part)}`" for part in parts or hint)
        return f"{', '.join(first)} or {last}" if first else last
    if origin is Iterator:  # of a context manager
        return f"{kind(parts[0], name)}, in a `with` block"
    if origin in (dict, Mapping):
        key = kind(parts[0], name).replace("text", "name")
        return f"mapping of {key} to {kind(parts[1], name, nulls=nulls)}"
    if origin in (tuple, list, Sequence):
        items = [kind(part, name, nulls=nulls) for part in parts if part is not ...]
        if len(items) > 1:
            return f"[{', '.join(items)}]"
        return f"list of ({items[0]})" if " or " in items[0] else f"list of {items[0]}"
    if isinstance(hint, type) and issubclass(hint, RootModel):
        return kind(hint.model_fields["root"].annotation, name)
    return _PLAIN.get(origin or hint) or name(hint)


def unit_of(hint: Any) -> str | None:
    """Return the unit in which a quantity is kept."""
    return next((mark.unit for mark in _marks(hint) if isinstance(mark, InUnit)), None)


def written(value: object, unit: str | None = None) -> str:
    """Return a value as a file would give it."""
    match value:
        case Enum():
            return written(value.value)
        case bool():
            return str(value).lower()
        case int() | float() if unit:
            handy = (u[:2] for u in _HANDY.get(unit, ()) if u[2] <= abs(value) < u[3])
            shown, size = next(handy, display_unit(unit))
            return f"{value / size:g} {shown}"
        case float():
            return f"{value:g}"
        case tuple() | list():
            return f"[{', '.join(written(item, unit) for item in value)}]"
        case BaseModel():
            changes = (
                f"{key}: {written(getattr(value, key), unit_of(field.rebuild_annotation()))}"
                for key, field in type(value).model_fields.items()
                if getattr(value, key) not in (field.get_default(call_default_factory=True), {})
            )
            return f"{{{', '.join(changes)}}}"
    return str(value)


def _quantity(unit: str) -> str:
    return _KINDS.get(unit) or f"quantity in `{unit}`"


def _marks(hint: Any) -> Iterator[Any]:
    if get_origin(hint) is Annotated:
        for mark in hint.__metadata__:
            yield from mark.metadata if isinstance(mark, FieldInfo) else [mark]
    if get_origin(hint) in (Annotated, Union, UnionType):
        for part in get_args(hint):
            yield from _marks(part)


def _limits(hint: Any) -> str:
    found: dict[str, float] = {}
    for mark in _marks(hint):
        if isinstance(mark, AfterValidator) and inspect.isfunction(mark.func):
            # The gearbox's limits are checked by closures, in the units of a drawing.
            held = inspect.getclosurevars(mark.func).nonlocals
            if {"low", "high", "unit"} <= held.keys():
                return f"{held['low']:g} to {held['high']:g} {held['unit']}"
        found |= {key: getattr(mark, key) for key in _BOUNDS if hasattr(mark, key)}
    if "gt" in found and found["gt"] >= found.get("ge", np.inf):
        del found["ge"]
    unit = unit_of(hint)
    shown = {key: written(found[key] or "0", unit) for key in _BOUNDS if key in found}
    if shown.keys() == {"ge", "le"}:
        return f"{shown['ge']} to {shown['le']}"
    return " and ".join(f"{_BOUNDS[key]} {value}" for key, value in shown.items())
