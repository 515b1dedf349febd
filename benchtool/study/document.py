"""A study as a plan needs it: reference loads, components, and a test on a rig."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from benchbase.documents import decode_text, read_bytes
from benchbase.errors import InputError
from benchbase.fields import Model
from benchtool.fatigue.components import Component
from benchtool.programme.format1.components import FORCE
from benchtool.programme.plan import MEDIAN, Scatter
from benchtool.study.components import Entry, chosen_part, is_choice, own_component
from benchtool.study.parts import Machine, read_machine
from benchtool.study.reference.section import Reference
from benchtool.study.reference.tables import Table
from benchtool.study.sections import Sections
from benchtool.study.service import Reliability
from benchtool.study.settings import Counting, Settings
from benchtool.study.watched import Watched, watch
from rigdrivers.profile import RigProfile, load_rig


class _Written(Model):
    components: Annotated[tuple[Any, ...], Field(min_length=1)]
    test: Settings
    reliability: Reliability = Reliability()


@dataclass(frozen=True)
class Study:
    """A study whose parts are known to fit one another."""

    path: Path
    title: str
    reference: Reference
    counting: Counting
    components: tuple[Component, ...]
    test: Settings
    rig: RigProfile
    notes: tuple[str, ...] = ()  # how values that the file does not state were found
    warnings: tuple[str, ...] = ()
    text: str = ""
    coupling_tables: tuple[str, ...] = ()  # their paths, as written
    parts: tuple[Watched, ...] = ()  # all that must survive the test, targeted or not
    tables: tuple[Table, ...] = ()
    scatter: Mapping[str, Scatter] = field(default_factory=dict)  # by component


def read_study(path: Path) -> Study:
    """Read a study and its rig profile, with each `part` of its components written out."""
    sections = Sections(path)
    written = sections.parse(_Written)
    rig = load_rig(written.test.rig, path.parent, path, "test.rig")
    loads = sections.loads({channel: rig.unit(channel) for channel in rig.channels})
    chosen = [given["part"] for given in written.components if is_choice(given)]
    machine = read_machine(sections, loads, chosen)
    entries = [
        chosen_part(given, f"components[{index}]", path, machine)
        if is_choice(given)
        else own_component(given, f"components[{index}]", path, loads)
        for index, given in enumerate(written.components)
    ]
    sections.check_channels((entry.place, entry.component) for entry in entries)
    _check_components(entries, rig, path)
    _check_axes(entries, sections)
    written.test.check(rig, path)
    parts, unwatched = watch(machine, entries, written.test, sections, rig)
    fitted = (warning for entry in entries for warning in entry.warnings)
    return Study(
        path,
        sections.title,
        sections.reference,
        sections.file.counting,
        tuple(entry.component for entry in entries),
        written.test,
        rig,
        tuple(note for entry in entries for note in entry.notes),
        (*fitted, *machine.warnings, *unwatched, *_unplayed(sections.reference, rig)),
        parts=parts,
        tables=sections.tables,
        text=decode_text(read_bytes(path)),
        coupling_tables=tuple(entry.table for entry in entries if entry.table),
        scatter={e.component.name: _scatter(e, machine, written.reliability) for e in entries},
    )


def _scatter(entry: Entry, machine: Machine, reliability: Reliability) -> Scatter:
    rated = {part.component.name: part.failure_probability for part in machine.parts}
    probability = rated[entry.part] if entry.part else MEDIAN
    shape, probability = reliability.scatter(entry.part or entry.component.name, probability)
    return Scatter(shape=shape, failure_probability=probability)


def _unplayed(reference: Reference, rig: RigProfile) -> Iterator[str]:
    """Format 1 takes its force for any rig without a word; another name may be a slip."""
    if lacking := [c for c in reference.channels if c not in (*rig.channels, FORCE.name)]:
        yield (
            f"The rig {rig.name} does not apply {', '.join(lacking)} of reference.channels. "
            f"Its axes are {', '.join(rig.axes)}."
        )


def _check_axes(entries: Sequence[Entry], sections: Sections) -> None:
    """A table of a derived load tells its damage, but a rig plays the axes that it is made of."""
    for entry in entries:
        axes = entry.component.seen.channels
        own = [t for t in sections.tables if not t.load.terms and t.load.name in axes]
        timed = [axis for axis in axes if sections.reference.has([axis])]
        lacking = [axis for axis in axes if axis not in (*timed, *(t.load.name for t in own))]
        steady = not (entry.component.turns or timed or any(not t.turns for t in own))
        if lacking or steady:
            raise InputError(
                f'{sections.path}, {entry.place}: to load "{entry.component.name}" on a rig, it '
                f"takes the {'range' if lacking else 'cycles'} in service of "
                f"{', '.join(lacking or axes)}. Add a table of each to reference.collectives."
            )


def _check_components(entries: Sequence[Entry], rig: RigProfile, path: Path) -> None:
    for index, entry in enumerate(entries):
        component, place = entry.component, f"{path}, {entry.place}"
        if any(other.component.name == component.name for other in entries[:index]):
            raise InputError(f'{place}: the name "{component.name}" is taken. Choose another.')
        for channel in component.channels:
            if channel not in rig.channels:
                raise InputError(
                    f'{place}: "{component.name}" needs the axis {channel}, which the rig '
                    f"{rig.name} cannot apply. It has {', '.join(rig.axes)}. The bundled rig "
                    "six-axis has the loads of a hub, and a profile may name its own."
                )
