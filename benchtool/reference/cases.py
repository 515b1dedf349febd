"""The load cases that a study names, read one file at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.quantities import Channel
from benchbase.units import YEAR
from benchtool.loads.formats import read_loads
from benchtool.loads.patterns import is_pattern, run_of
from benchtool.loads.quality import Doubt, azimuth_doubts, doubts, reading_doubts
from benchtool.loads.reading import Reading
from benchtool.loads.record import LoadRecord
from benchtool.reference.history.order import Visits, by_model, by_record
from benchtool.study.reference.cases import Case, check_year, seeds, weighted
from benchtool.study.reference.section import Reference, at_key


@dataclass(frozen=True, eq=False)
class LoadCase:
    """One file's loads, in SI and scaled, and how often they occur in the whole life."""

    name: str
    time: FloatArray
    loads: dict[Channel, FloatArray]
    repeats: float
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True)
class CaseFile:
    """A case that is not read yet. It holds no loads, so that it can be sent to a worker."""

    case: Case  # of one file, with its hours or events
    folder: Path  # where the case's path starts
    life: float
    reading: Reading
    source: str  # the study, and the case's place in it, for errors
    key: str
    visits: Visits | None = None  # where it stands in a history
    flow: float | None = None  # from which its hours come

    def record(self) -> LoadRecord:
        """Open the file as the study sees it."""
        return self.reading.prepared(read_loads(self.folder / self.case.file))

    def read(self) -> LoadCase:
        reading = self.reading
        with at_key(self.source, self.key):
            record = self.record()
            record.prefetch(reading.names)
            time = record.time
        own = {f"channels.{channel}": self.key for channel in self.case.channels}
        own |= {f"rotating.{key}": self.key for key in self.case.rotating.model_fields_set}
        loads = reading.loads(record, lambda key: at_key(self.source, own.get(key, key)))
        found = [
            doubt
            for doubt in self._doubts(record, loads)
            if not (self.case.idle and doubt.fault == "dead")
        ]
        repeats = self.life / YEAR * self.case.repeats_per_year(float(time[-1] - time[0]))
        return LoadCase(record.path.name, time, loads, repeats, tuple(found))

    def _doubts(self, record: LoadRecord, loads: Mapping[Channel, FloatArray]) -> Iterator[Doubt]:
        reading, file, time = self.reading, self.case.file, record.time
        yield from reading_doubts(file, record.warnings)
        for channel, name in reading.channels.items():
            if name in reading.constants:
                continue
            unit, values = reading.si_units[channel], loads[channel]
            values = values / reading.scale.get(channel, 1.0)
            # Turned by the azimuth, a dead channel would look alive.
            if reading.rotating.among([channel]):
                stored = reading.values(record, name, unit)
                values = values if np.ptp(stored) else stored
            yield from doubts(file, channel, unit, time, values)
        if reading.azimuth and reading.azimuth not in reading.constants and "speed" in loads:
            # The speed's scale may be a gear ratio, or may be for a smaller specimen.
            speeds = loads["speed"], loads["speed"] / reading.scale.get("speed", 1.0)
            azimuth = reading.values(record, reading.azimuth, "rad")
            yield from azimuth_doubts(file, time, azimuth, speeds)


def list_cases(reference: Reference, folder: Path, source: object) -> list[CaseFile]:
    """Return a case for each file that service has, weighted and unread."""
    files = named_cases(reference, folder, source)
    cases, distribution = [file.case for file in files], reference.distribution
    if reference.record:
        with at_key(source, "cases"):
            check_year(case for case in cases if case.flow is None)
        with at_key(source, "record"):
            placed = by_record(cases, folder / reference.record)
    else:
        with at_key(source, "cases"):
            in_hours = weighted(cases, distribution)
        modelled = distribution and distribution.persistence and by_model(cases, distribution)
        placed = list(zip(in_hours, modelled or [None] * len(cases), strict=True))
    return [
        replace(file, case=case, visits=visits, flow=file.case.flow)
        for file, (case, visits) in zip(files, placed, strict=True)
        if case.flow is None
    ]


def named_cases(reference: Reference, folder: Path, source: object) -> list[CaseFile]:
    """Return a case for each file, as written. Paths start at `folder`; errors name `source`."""
    reference = reference.settled(reference.channels, folder, source)
    folder, written = reference.written_cases(folder, source)
    keys: list[str] = []
    cases: list[Case] = []
    taken: dict[tuple[Path, str], str] = {}
    for key, case in written.items():
        with at_key(source, key):
            for seed in seeds(case, folder):
                first = taken.setdefault(run_of(folder / seed.file), key)
                if first != key and any(is_pattern(c.file, folder) for c in (case, written[first])):
                    raise InputError(
                        f"{seed.file} also belongs to {first}. Narrow the pattern, "
                        "or name the file in full in both cases."
                    )
                keys.append(key)
                cases.append(seed)
    readings = {key: reference.overlaid(case) for key, case in written.items()}
    return [
        CaseFile(case, folder, reference.life, readings[key], str(source), key)
        for key, case in zip(keys, cases, strict=True)
    ]
