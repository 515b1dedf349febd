"""Channels from a tree of arrays that follows no standard: MATLAB's, or plain HDF5."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from benchbase.errors import InputError
from benchbase.units import unit_factor
from benchtool.loads.formats.lab.clocks import Clock, Signal, even_clock
from benchtool.loads.formats.lab.pairing import Pairing, is_time
from benchtool.loads.formats.lab.variables import Variable, number

NEEDS = (
    'A channel needs one vector "time" of its length beside it, or a number "dt" or "fs", with a '
    'unit: as in "time_s" and "fs_Hz", or in a text "time_unit" or an attribute "units".'
)
_STEPS = {"dt", "time_step", "delta_t"}
_RATES = {"fs", "sample_rate", "sampling_rate", "samplerate"}
_VALUES = {"data", "value", "values", "y"}
# A name has no room for "/", and only these endings are too like a unit to be anything else.
# N is not among them: F_N is often a normal force.
_ENDINGS = {u: u for u in ("s", "ms", "Hz", "kHz", "kN", "MN", "Nm", "kNm", "MNm", "rpm", "deg")}
_ENDINGS |= {"rad": "rad", "rad_s": "rad/s", "deg_s": "deg/s", "m_s": "m/s", "mm_s": "mm/s"}


@dataclass(frozen=True)
class _Entry:
    variable: Variable
    stem: str  # its own name, less a unit
    unit: str

    @property
    def long(self) -> list[int]:
        return [size for size in self.variable.shape if size != 1]


def signals(variables: Sequence[Variable], texts: Mapping[str, str], file: Any) -> list[Signal]:
    """Return the channels, each with the time in its own group or else in the nearest above."""
    groups: dict[str, list[_Entry]] = defaultdict(list)
    lower = {name.casefold(): value for name, value in texts.items()}
    names = {variable.name for variable in variables}
    for variable in variables:
        if 0 not in variable.shape:
            groups[_parent(variable.name)].append(_entry(variable, lower, names))
    timings = {name: _Timing(entries, file) for name, entries in groups.items()}
    found = list[Signal]()
    for name, own in timings.items():
        timing = next((timings[g] for g in _upwards(name) if g in timings and timings[g].any), own)
        for entry in own.channels:
            variable = entry.variable
            fitting = [
                (axis, clock)
                for axis, rows in enumerate(variable.shape)
                if rows > 1 and (clock := timing.clock(entry, rows))
            ]
            axis, clock = fitting[0] if len(fitting) == 1 else (0, None)
            found += variable.signals(variable.name, entry.unit, axis, clock)
    return found


class _Timing:
    """The time vectors and steps of one group."""

    def __init__(self, entries: Sequence[_Entry], file: Any) -> None:
        times = {
            e.variable.name.rpartition("/")[2]: e
            for e in entries
            if len(e.long) == 1 and is_time(e.stem, e.unit)
        }
        stems = {entry.stem: entry for entry in times.values()}
        times = stems if len(stems) == len(times) else times
        taken = {entry.variable.name for entry in times.values()}
        self.channels = [e for e in entries if e.long and e.variable.name not in taken]
        clocks = {
            stem: Clock(e.variable.name, e.long[0], e.unit, e.variable.values)
            for stem, e in times.items()
            if e.unit
        }
        # A time without a unit may be any channel's, so none of them gets another.
        self._doubtful = {e.long[0] for e in times.values() if not e.unit}
        self._pairing = Pairing(
            clocks, [e.stem for e in self.channels], lambda stem: times[stem].variable.values(file)
        )
        steps = [e for e in entries if not e.long and e.stem.casefold() in _STEPS | _RATES]
        self._step = _step(steps[0], file) if len(steps) == 1 and not times else None
        self._rows = {max(entry.long) for entry in self.channels}
        self.any = bool(times or steps)

    def clock(self, entry: _Entry, rows: int) -> Clock | None:
        if self._step is None:
            return None if rows in self._doubtful else self._pairing.clock(entry.stem, rows)
        # One step cannot be that of vectors of several lengths.
        fits = rows == max(entry.long) and self._rows <= {rows}
        return even_clock(rows, 0.0, self._step) if fits else None


def _step(entry: _Entry, file: Any) -> float | None:
    with suppress(InputError, ZeroDivisionError):
        value = number(entry.variable.values(file))
        if entry.stem.casefold() in _STEPS:
            return value * unit_factor(entry.unit, "s")
        return 1 / (value * unit_factor(entry.unit, "Hz"))
    return None


def _entry(variable: Variable, texts: Mapping[str, str], names: set[str]) -> _Entry:
    own = variable.name.rpartition("/")[2]
    above, stem, unit = variable.name.removesuffix(own), own, ""
    for ending in sorted(_ENDINGS, key=len):
        if own.endswith(f"_{ending}") and not own.endswith((f"_k_{ending}", f"_per_{ending}")):
            stem, unit = own[: -len(ending) - 1], _ENDINGS[ending]
    places = [f"{variable.name}_unit", f"{variable.name}_units", f"{above}units/{own}"]
    if own.casefold() in _VALUES:
        places += [f"{above}unit", f"{above}units"]
    stated = [variable.unit, *(texts.get(place.casefold(), "") for place in places), unit]
    if own == "time" and f"{above}signals/values" in names and f"{above}blockname".lower() in texts:
        stated.append("s")  # Simulink's "structure with time"
    return _Entry(variable, stem, next(filter(None, stated), ""))


def _parent(name: str) -> str:
    return name.rpartition("/")[0]


def _upwards(group: str) -> Iterator[str]:
    while group:
        yield group
        group = _parent(group)
    yield ""
