"""A study as `life` needs it: the parts that have an absolute S-N curve, and their service."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from benchbase.errors import InputError
from benchbase.fields import Model
from benchtool.parts.gears.rating import GearboxRating
from benchtool.programme.plan import MEDIAN
from benchtool.study.components import Entry, chosen_part, is_choice, own_component
from benchtool.study.parts import Part, check_known, check_unique, read_machine
from benchtool.study.pitch_bearing import PitchBearingSettings
from benchtool.study.reference.section import Reference
from benchtool.study.reference.tables import Table
from benchtool.study.sections import Sections
from benchtool.study.service import FieldSettings, Reliability, SiteKind
from benchtool.study.settings import Counting

# The share of parts that has failed where a curve gives a Miner sum of 1.
PITCH_PROBABILITY = 0.10  # ISO 281


class _Written(Model):
    components: tuple[Any, ...] = ()
    pitch_bearing: PitchBearingSettings | None = None
    field: FieldSettings = FieldSettings()
    reliability: Reliability = Reliability()


@dataclass(frozen=True)
class LifeStudy:
    """What a study says about the life of its parts."""

    path: Path
    title: str
    site: SiteKind | None
    reference: Reference
    counting: Counting
    parts: tuple[Part, ...]
    gearbox: GearboxRating | None
    pitch_bearing: PitchBearingSettings | None
    field: FieldSettings
    reliability: Reliability
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    tables: tuple[Table, ...] = ()

    def check_names(self, names: list[str]) -> None:
        """Refuse a name that two parts share, and a setting for a part that there is not."""
        check_unique(names, self.path)
        settings = {
            "field.used.miner": self.field.used.miner.keys(),
            "reliability.parts": self.reliability.parts.keys(),
        }
        for place, given in settings.items():
            for name in given:
                check_known(name, names, f"{self.path}, {place}")


def read_life_study(path: Path) -> LifeStudy:
    """Read all of a study but its test."""
    sections = Sections(path)
    written, loads = sections.parse(_Written), sections.loads({})
    if sections.file.site == "wind" and written.reliability.has_tidal_cycle:
        raise InputError(
            f'{path}, reliability.tidal_cycle: the study says "site: wind". Remove one of the two.'
        )
    machine = read_machine(sections, loads)
    parts, notes, warnings = list(machine.parts), list(machine.notes), list(machine.warnings)
    for index, given in enumerate(written.components):
        place = f"components[{index}]"
        if is_choice(given):
            entry = chosen_part(given, place, path, machine)
            parts = [_with_sides(part, entry) for part in parts]
            continue
        entry = own_component(given, place, path, loads)
        if entry.component.capacity is None:
            warnings.append(f'"{entry.component.name}" is left out: a life needs its `strength`.')
            continue
        parts.append(Part(entry.component, MEDIAN, place, entry.component.static_limit))
        notes += entry.notes
        warnings += entry.warnings
    warnings += [
        f"{name}: without lubrication a_ISO is 1. That is optimistic for a slow or dirty bearing, "
        "whose life can be a tenth of this. Give its lubrication and fatigue_limit."
        for name in machine.without_film
    ]
    if not parts and written.pitch_bearing is None:
        raise InputError(
            f"{path}: no part has an absolute S-N curve, so there is no life to give. Add "
            "`gearbox`, `bearings` or `pitch_bearing`, or give a component its `strength`."
        )
    sections.check_channels((part.place, part.component) for part in parts)
    _check_time_series(written, parts, sections)
    try:
        sections.reference.rotating.overlaid(written.field.rotating).check(
            sections.reference.channels | written.field.channels
        )
    except InputError as error:
        raise InputError(f"{path}, field.{error}") from error
    return LifeStudy(
        path,
        sections.title,
        sections.file.site,
        sections.reference,
        sections.file.counting,
        tuple(parts),
        machine.gearbox,
        written.pitch_bearing,
        written.field,
        written.reliability,
        tuple(notes),
        tuple(warnings),
        sections.tables,
    )


def _check_time_series(written: _Written, parts: list[Part], sections: Sections) -> None:
    """Refuse what needs load files in a study whose reference has tables in their place."""
    if written.pitch_bearing and not sections.reference.cases:
        raise InputError(
            f"{sections.path}, pitch_bearing: its life is counted from the pitch angle over time, "
            "which tables do not give. Add reference.cases."
        )
    named = {*sections.reference.channels, *written.field.channels}
    for part in parts if written.field.records else ():
        for channel in (c for c in part.component.channels if c not in named):
            raise InputError(
                f'{sections.path}, field.channels: "{part.component.name}" needs the {channel}. '
                "Give the records' name for it."
            )


def _with_sides(part: Part, entry: Entry) -> Part:
    """Return the part with the `sides` of an entry that takes it."""
    if part.component.name != entry.part:
        return part
    return replace(
        part, component=part.component.model_copy(update={"sides": entry.component.sides})
    )
