"""Named arrays, as MATLAB, HDF5 and NetCDF hold them, and the CF rules for their values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.documents import decode_text
from benchtool.loads.bounds import MOST_CHANNELS
from benchtool.loads.formats.lab.clocks import Clock, Read, Signal


@dataclass(frozen=True)
class Variable:
    """An array of real numbers. The parts of its name are parted by "/"."""

    name: str
    shape: tuple[int, ...]
    stored: Read
    attributes: Mapping[str, Any] = field(default_factory=dict)
    dimensions: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        """The unit in its attributes, if any."""
        named = {key.casefold(): value for key, value in self.attributes.items()}
        return next((text(named[k]) for k in ("units", "unit", "unit_string") if k in named), "")

    def values(self, file: Any, index: Any = ...) -> FloatArray:
        """Return the values or a part of them: scaled, and NaN where marked as invalid."""
        facts, raw = self.attributes, np.asarray(self.stored(file))[index]
        unsigned = text(facts.get("_Unsigned", "")).lower() == "true" and raw.dtype.kind == "i"
        stored_as = raw.dtype

        def like_raw(value: Any) -> Any:
            array = np.asarray(value)
            if unsigned and array.dtype.kind == "i":
                return array.astype(stored_as).view(stored_as.str.replace("i", "u"))
            return array.astype(stored_as) if stored_as.kind == "f" else array

        raw = like_raw(raw)
        invalid = np.zeros(raw.shape, bool)
        for key in facts.keys() & {"_FillValue", "missing_value"}:
            invalid |= np.isin(raw, like_raw(facts[key]))
        values = raw.astype(np.float64) * number(facts.get("scale_factor", 1))
        values += number(facts.get("add_offset", 0))
        low, high = facts.get("valid_range", (facts.get("valid_min"), facts.get("valid_max")))
        for bound, beyond in (low, np.less), (high, np.greater):
            if bound is not None:
                # A bound in floats on packed integers is in the unit of the unpacked values.
                unpacked = np.asarray(bound).dtype.kind == "f" and stored_as.kind != "f"
                invalid |= beyond(values, bound) if unpacked else beyond(raw, like_raw(bound))
        return np.where(invalid, np.nan, values)

    def signals(self, name: str, unit: str, axis: int, clock: Clock | None) -> Iterator[Signal]:
        """Yield a vector as one channel, and a matrix as "name(1)", "name(2)" and so on."""
        across = [i for i, size in enumerate(self.shape) if i != axis and size != 1]
        if not across:
            yield Signal(name, unit, clock, self.values)
        elif len(across) > 1 or clock is None or self.shape[across[0]] > MOST_CHANNELS // 100:
            yield Signal(name, unit, None, self.values)
        else:
            for column in range(self.shape[across[0]]):
                yield Signal(f"{name}({column + 1})", unit, clock, self._part(across[0], column))

    def _part(self, axis: int, column: int) -> Read:
        return lambda file: self.values(file, (*[slice(None)] * axis, column))


def held(array: Any) -> Read:
    """Return the way to an array that is in memory already."""
    return lambda _: array


def text(value: Any) -> str:
    """Return an attribute as text, or nothing if it is none."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        value = decode_text(value)
    return value.strip("\0 ") if isinstance(value, str) else ""


def number(value: Any) -> float:
    """Return an attribute that is one number, which some writers put in an array."""
    return float(np.asarray(value).item())
