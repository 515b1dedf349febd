"""A study's reference loads in bins, beside the damage that they do unbinned."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchbase.errors import InputError
from benchbase.workers import Progress, spread
from benchtool.exports.collectives.binning import Binned
from benchtool.exports.collectives.sources import Source, cycle_rows, loads_of
from benchtool.fatigue.components import Component
from benchtool.programme.plan import MEDIAN
from benchtool.reference.cases import CaseFile, list_cases
from benchtool.reference.collectives import Extent, count_cases
from benchtool.reference.films import with_film_speeds
from benchtool.reference.tables import with_tables
from benchtool.study.components import chosen_part, is_choice, own_component
from benchtool.study.life import LifeStudy
from benchtool.study.parts import Part, read_machine
from benchtool.study.reference.tables import Table, tables_of
from benchtool.study.sections import Sections
from benchtool.study.service import FieldSettings, Reliability

_ANY_SLOPE = 5


def read_reference(path: Path) -> LifeStudy:
    """Read a study's loads, with all its components as parts. It needs no test and no strength."""
    sections = Sections(path)
    loads, written = sections.loads({}), sections.file.components or []
    if not isinstance(written, list):
        raise InputError(f"{path}, components: should be a list")
    machine = read_machine(sections, loads, [each["part"] for each in written if is_choice(each)])
    entries = [
        chosen_part(given, f"components[{index}]", path, machine)
        if is_choice(given)
        else own_component(given, f"components[{index}]", path, loads)
        for index, given in enumerate(written)
    ]
    sections.check_channels((entry.place, entry.component) for entry in entries)
    taken = {entry.part for entry in entries}
    parts = (
        *(Part(entry.component, MEDIAN, entry.place) for entry in entries),
        *(
            p
            for p in machine.parts
            if p.component.name not in taken and sections.tells(p.component)
        ),
    )
    reference = sections.reference.settled(sections.reference.channels, path.parent, path)
    return LifeStudy(
        path=path,
        title=sections.title,
        site=sections.file.site,
        reference=reference,
        counting=sections.file.counting,
        parts=parts,
        gearbox=machine.gearbox,
        pitch_bearing=None,
        field=FieldSettings(),
        reliability=Reliability(),
        notes=(),
        warnings=(),
        tables=sections.tables,
    )


def of_reference(written: LifeStudy, bins: int, progress: Progress) -> Source:
    """Bin the loads of the whole life. The cases are read twice: first for their extremes."""
    study = with_film_speeds(written)
    reference, sides = study.reference, _sides(study)
    axes = [(c, reference.si_units[c]) for c in reference.channels if reference.has([c])]
    loads = loads_of((axis for axis in axes if axis[0] != "speed"), sides)
    loads = [*dict.fromkeys([*loads, *(table.load for table in study.tables)])]
    stand_ins = [
        Component(
            name=f"the cycles of {load.name}",
            load=load.name,
            seen=load,
            domain="variation",
            exponent=_ANY_SLOPE,
        )
        for load in loads
        if not any(side.seen == load and not side.turns for side in sides)
        and (reference.has(load.channels) or tables_of(study.tables, load, turns=False))
    ]
    cases = list_cases(reference, study.path.parent, study.path)
    counted = with_tables(
        study,
        [*sides, *stand_ins],
        lambda some: count_cases(cases, some, study.counting.residue, progress),
    )
    ranges = {load: (counted.extents[load].low, counted.extents[load].high) for load in loads}
    empty = Binned.over(ranges, counted.extents.get("speed", Extent()).peak, bins)
    binned = replace(empty, tables={})
    if reference.has(["speed"]):
        for done, one in enumerate(spread(_bin_case, ((case, empty) for case in cases)), 1):
            binned.join(one.tables)
            progress("binning the load cases", done / len(cases))
    for load in loads:
        for table in tables_of(study.tables, load, turns=True):
            binned.add(load, table.rows)
        if load in counted.cycles:
            binned.add(load, cycle_rows(counted.cycles[load]))

    def read_back(tables: Sequence[Table]) -> list[Component]:
        bare = reference.model_copy(update={"cases": ()})
        return _sides(with_film_speeds(replace(written, reference=bare, tables=tuple(tables))))

    damages = [counted.matrices[c].total if c in counted.matrices else 0.0 for c in sides]
    warnings = counted.warnings
    if cases and not reference.has(["speed"]):
        warnings += ("reference.channels has no speed, so the cases give no load-duration table.",)
    return Source(binned, reference.life, sides, damages, warnings, read_back)


def _sides(study: LifeStudy) -> list[Component]:
    return [side for part in study.parts for side in part.component.by_side()]


def _bin_case(file: CaseFile, empty: Binned) -> Binned:
    case, binned = file.read(), replace(empty, tables={})
    if case.repeats:
        signals = {channel: values[:-1] for channel, values in case.loads.items()}
        binned.add_samples(signals, np.diff(case.time) * case.repeats)
    return binned


def input_files(study: LifeStudy) -> set[Path]:
    """Return the study's file, and those of its reference."""
    reference, folder = study.reference, study.path.parent
    named = [entry.file for entry in reference.collectives]
    named += [value for _, value in reference if isinstance(value, str)]  # such as a case table
    cases = (case.folder / case.case.file for case in list_cases(reference, folder, study.path))
    return {path.resolve() for path in (study.path, *cases, *(folder / name for name in named))}
