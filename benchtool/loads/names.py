"""Which of a file's channels are the loads at the hub, by their names and units."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from benchbase.bundled import find_profile
from benchbase.documents import parse_model, read_yaml
from benchbase.errors import InputError
from benchbase.fields import Model
from benchbase.quantities import SHAFT_UNITS, Channel
from benchbase.units import unit_factor
from benchtool.loads.record import LoadRecord
from benchtool.loads.rotating import Pair


class HubLoad(Model):
    """The usual names of one load. The bundled table explains the keys."""

    unit: str
    also: tuple[Channel, ...] = ()
    fixed: tuple[str, ...] = ()
    turning: tuple[str, ...] = ()
    fluid: tuple[str, ...] = ()
    fluid_turning: tuple[str, ...] = ()


class HubPair(Model):
    """Two loads across the shaft, and a name for their resultant if a component sees it."""

    axes: Pair
    resultant: str = ""


class Hub(Model):
    """The bundled table of names."""

    format: Literal[1]
    default_rig: str
    loads: dict[Channel, HubLoad]
    pairs: tuple[HubPair, ...]
    azimuth: tuple[str, ...]
    flow: tuple[str, ...]
    components: dict[str, tuple[dict[str, Any], ...]]

    def played_by(self, axes: Mapping[Channel, str]) -> dict[Channel, Channel]:
        """Return the hub's load for each of a rig's axes, given with their units, that has one."""
        played: dict[Channel, Channel] = {}
        for name, load in self.loads.items():
            spellings = (name, *load.also)
            fitting = [a for s in spellings for a in axes if (a.lower(), axes[a]) == (s, load.unit)]
            played |= dict.fromkeys(fitting[:1], name)
        return played


@functools.cache
def hub() -> Hub:
    """Return the bundled table of names."""
    path = find_profile("channels", "hub")
    return parse_model(Hub, read_yaml(path), path)


@dataclass(frozen=True)
class Found:
    """A file's name for a load."""

    name: str
    fluid: bool = False  # the flow's load on the rotor, rather than the shaft's
    turning: bool = False  # in the shaft's frame


class Names:
    """A file's channels, to be looked up by their usual names."""

    def __init__(self, record: LoadRecord) -> None:
        self._record = record
        self._spelt: dict[str, dict[str, None]] = {}
        for column in (*record.channels, *record.elsewhere):
            self._spelt.setdefault(_plain(column.name), {})[column.name] = None

    def first(self, usual: Iterable[str], unit: str) -> str | None:
        """Return the first of these names that just one channel of a fitting unit has."""
        for each in usual:
            with suppress(InputError):  # namesakes that differ
                names = self._spelt.get(_plain(each), ())
                fitting = [name for name in names if _fits(self._record.channel(name).unit, unit)]
                if len(fitting) == 1:
                    return fitting[0]
        return None

    def load(self, load: Channel) -> Found | None:
        """Return one of the hub's loads in the fixed frame: the shaft's, or else the flow's."""
        usual = hub().loads[load]
        # Our own files have the shaft's `torque` beside the flow's `rotor_torque`.
        own = [load] * (load in self._record.keys)
        if name := self.first([*own, *usual.fixed], usual.unit):
            return Found(name)
        return Found(name, fluid=True) if (name := self.first(usual.fluid, usual.unit)) else None

    def hub_loads(self) -> dict[Channel, Found]:
        """Return all the hub's loads that the file has, each pair in one frame."""
        found = {load: each for load in hub().loads if (each := self.load(load))}
        fixed_only = self.first(hub().azimuth, "rad") is None
        for pair in hub().pairs:
            whole = [both for both in self._pairs(pair) if not both[0].turning or not fixed_only]
            # Without an azimuth, a turning pair is returned only to say what is missing.
            if not whole and found.keys().isdisjoint(pair.axes):
                whole = list(self._pairs(pair))
            found |= zip(pair.axes, whole[0], strict=True) if whole else ()
        return {load: found[load] for load in hub().loads if load in found}

    def _pairs(self, pair: HubPair) -> Iterator[tuple[Found, Found]]:
        y, z = (hub().loads[axis] for axis in pair.axes)
        for kind in "fixed", "turning", "fluid", "fluid_turning":
            flags = "fluid" in kind, "turning" in kind
            for usual in zip(getattr(y, kind), getattr(z, kind), strict=True):
                one, other = (self.first([name], y.unit) for name in usual)
                if one and other:
                    yield Found(one, *flags), Found(other, *flags)


def recognise(record: LoadRecord, channel: Channel) -> str | None:
    """Return a record's name for the torque or the speed, if it has a usual one."""
    found = Names(record).load(channel)
    return found.name if found else None


def candidates(record: LoadRecord, channel: Channel) -> list[str]:
    """Return the keys of all channels that could be the torque or the speed, by their unit."""
    keyed = [
        *zip(record.keys, record.channels, strict=True),
        *((c.name, c) for c in record.elsewhere),
    ]
    units = {column.unit for _, column in keyed}
    fitting = {unit for unit in units if _fits(unit, SHAFT_UNITS[channel])}
    return [key for key, column in keyed if column.unit in fitting]


def _fits(unit: str, wanted: str) -> bool:
    with suppress(InputError):
        unit_factor(unit, wanted)
        return True
    return False


def _plain(name: str) -> str:
    """Return a name's letters and digits, without the group that TDMS puts before it."""
    return "".join(filter(str.isalnum, name.rpartition("/")[2])).casefold()
