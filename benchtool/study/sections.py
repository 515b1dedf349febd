"""The study file's sections, read once for whichever command needs them."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from benchbase.documents import ModelT, check_format, parse_model, read_yaml
from benchbase.errors import InputError, suggestion
from benchbase.fields import Model
from benchbase.quantities import Channel
from benchtool.fatigue.components import Component
from benchtool.loads.collectives.reading import Collective, read_collective
from benchtool.loads.reading import Name
from benchtool.programme.format1.components import FORCE, coupled
from benchtool.study.loads import Derived, Loads
from benchtool.study.reference.section import Reference, at_key
from benchtool.study.reference.tables import Table, tables_of, why_untold
from benchtool.study.service import SiteKind
from benchtool.study.settings import Counting

STUDY_FORMAT = 1


class StudyFile(Model):
    """What a test stands for, which components it must wear, and on which rig.

    Paths are relative to the study file. A quantity is a number with its unit, such as `5 y`. A
    year is 365.25 days. One file serves both `plan` and `life`.
    """

    format: Literal[1]
    """The version of the file format."""
    title: str | None = None
    """The title of the reports. The file's name serves if it is absent."""
    site: SiteKind | None = None
    """Chooses the words and time units in the report of `life`. It changes no number."""
    reference: Reference
    """The service loads that the test stands for."""
    loads: dict[Name, Derived] = Field(default_factory=dict)
    """Loads that are derived from the channels, each under a name of your choice."""
    counting: Counting = Counting()
    """How the reference loads are counted."""
    # Each of these is checked only if it is used, so that a life needs no finished test.
    components: Any = None
    """The list of what the test must wear. `plan` needs it. `life` rates those entries that have a
    `strength`."""
    test: Any = None
    """The test's duration, rig and procedure. `plan` needs it, and `life` ignores it."""
    gearbox: Any = None
    """The gearbox whose gears `life` rates. A plan must spare every gear, whether or not it is
    among the `components`."""
    bearings: Any = None
    """The rolling bearings that `life` rates. A plan must spare every bearing, whether or not it is
    among the `components`."""
    pitch_bearing: Any = None
    """A blade's pitch bearing, for `life`. `plan` ignores it."""
    field: Any = None
    """Load records from service, for `life`. `plan` ignores it."""
    reliability: Any = None
    """How the parts' lives scatter, for `life`. A plan stores it for the bounds that `validate`
    gives."""


class Sections:
    """A study file whose common sections are checked."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._data = read_yaml(path)
        check_format(self._data, STUDY_FORMAT, path)
        self.file = parse_model(StudyFile, self._data, path)
        self.title = self.file.title or path.stem
        self.reference = self.file.reference
        self.tables: tuple[Table, ...] = ()  # known once the `loads` are

    def parse(self, model: type[ModelT]) -> ModelT:
        """Return the sections that a model has as its fields."""
        given = {key: self._data[key] for key in model.model_fields if key in self._data}
        return parse_model(model, given, self.path)

    def loads(self, si_units: Mapping[Channel, str]) -> Loads:
        """Return the loads that the study can name, given the units that a rig has settled."""
        entries, read = self.reference.collectives, self._read_tables()
        tabled = {
            entry.load: table.unit
            for entry, table in zip(entries[::-1], read[::-1], strict=True)
            if entry.load not in self.file.loads
            and entry.load not in (FORCE.name, *self.reference.si_units)
            and not self.reference.has([entry.load])
        }
        self.reference = self.reference.expecting({**tabled, **si_units})
        channels = [*self.reference.channels, *self.reference.si_units]
        if FORCE.name not in self.file.loads:  # which presets name, in any study
            channels.append(FORCE.name)
        loads = Loads(self.file.loads, dict.fromkeys(channels), self._unit, self.path)
        self.tables = tuple(self._table(index, each, loads) for index, each in enumerate(read))
        given = [*self.reference.channels, *self.tabled, "speed"]
        for channel in self.reference.scale:
            if channel not in given:
                raise InputError(
                    f"{self.path}, reference.scale.{channel}: neither `channels` nor `collectives` "
                    f"has that axis. {suggestion(channel, given)}"
                )
        return loads

    @property
    def tabled(self) -> list[Channel]:
        """The channels that the tables' loads are made of."""
        return [*dict.fromkeys(c for table in self.tables for c in table.load.channels)]

    def tells(self, component: Component) -> bool:
        """Tell whether the cases or the tables give a component's damage."""
        return self.reference.has(component.channels) or bool(
            tables_of(self.tables, component.seen, component.turns)
        )

    def check_channels(self, components: Iterable[tuple[str, Component]]) -> None:
        """Refuse a component, given with its place, whose load no case or table gives."""
        for place, component in components:
            if self.tells(component):
                continue
            if self.tables:
                raise InputError(
                    f'{self.path}, {place}: the damage of "{component.name}" is not known: '
                    f"{why_untold(self.tables, component)}. Add such a table, or cases with the "
                    f"channels {', '.join(component.channels)}."
                )
            for channel in component.channels:
                if channel not in self.reference.channels:
                    preset = component.preset and channel == component.load != "torque"
                    raise InputError(
                        f'{self.path}, {place}: "{component.name}" needs the {channel}. '
                        f"Name its channel in reference.channels.{channel}"
                        + (", or give the component another `load`." if preset else ".")
                    )

    def _unit(self, channel: Channel) -> str:
        self.reference = self.reference.settled([channel], self.path.parent, self.path)
        if channel not in self.reference.si_units:
            raise InputError(
                f"{self.path}, reference.channels.{channel}: no case and no table gives this load"
            )
        return self.reference.si_units[channel]

    def _read_tables(self) -> list[Collective]:
        read = []
        for index, entry in enumerate(self.reference.collectives):
            with at_key(self.path, f"collectives[{index}]"):
                read.append(read_collective(self.path.parent / entry.file, entry, entry.per))
        return read

    def _table(self, index: int, read: Collective, loads: Loads) -> Table:
        entry, key = self.reference.collectives[index], f"collectives[{index}]"
        load = loads.find(entry.load, f"{self.path}, reference.{key}.load")
        with at_key(self.path, key):
            if entry.coupling and entry.load != "torque":
                raise InputError("coupling takes a load off the torque, so it needs `load: torque`")
            load = coupled(entry.coupling) if entry.coupling else load
            return Table.of(entry, read, load, self.reference.life, self.reference.scale)
