"""Each part's remaining life: from the reference loads, from field records or from a run's log."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from benchbase.errors import InputError
from benchbase.units import HOUR, YEAR, format_duration
from benchbase.workers import Progress
from benchtool.fatigue.components import Component
from benchtool.fatigue.matrix import Matrix
from benchtool.life.field import FieldCounter, list_records
from benchtool.life.overloads import Basis, Overload, Peaks, overload_warnings, overloads
from benchtool.life.pitch.rating import PitchBearingLife, pitch_bearing_life, pitch_damage
from benchtool.life.remaining import PartLife, Side, by_urgency, predict, remaining_years
from benchtool.life.site import short_records, site_kind
from benchtool.life.specimen import check_scale, is_loaded, recount_feedback, run_warnings
from benchtool.loads.formats import read_loads
from benchtool.loads.quality import Doubt, reading_doubts, summarise
from benchtool.reference.cases import list_cases
from benchtool.reference.collectives import Collectives, count_cases
from benchtool.reference.history.joining import history_warnings
from benchtool.reference.tables import with_tables
from benchtool.runlog.reader import RunLog
from benchtool.study.life import PITCH_PROBABILITY, LifeStudy
from benchtool.study.reference.tables import tables_of
from benchtool.study.service import SiteKind

ByPart = dict[str, float]
BySide = dict[tuple[str, Side | None], float]  # by a part's name and its side

_SIDES: dict[int | None, Side | None] = {1: "positive", -1: "negative", None: None}


@dataclass(frozen=True)
class Estimate:
    """The prognosis as it stood after one field record, or after one stretch of a run."""

    record: str | None
    hours: float  # of records, or on the rig, so far
    miner_sum: ByPart
    damage_per_year: ByPart
    remaining_years: dict[str, float | None]
    side: dict[str, Side | None]  # of which each part's figures are

    @classmethod
    def of(cls, record: str | None, seconds: float, used: BySide, yearly: BySide) -> "Estimate":
        """Of a part's sides, the one with less life left rules; of two used up, the more worn."""
        left = {key: remaining_years(used[key], yearly[key]) for key in used}
        urgency = {key: (math.inf if y is None else y, -used[key]) for key, y in left.items()}
        ruling = dict(
            min((key for key in used if key[0] == name), key=urgency.__getitem__)
            for name, _ in used
        )
        return cls(
            record,
            seconds / HOUR,
            {key[0]: used[key] for key in ruling.items()},
            {key[0]: yearly[key] for key in ruling.items()},
            {key[0]: left[key] for key in ruling.items()},
            ruling,
        )


@dataclass(frozen=True)
class Prognosis:
    """The parts' lives, the most urgent first, and what they rest on."""

    basis: Basis
    parts: tuple[PartLife, ...]
    history: tuple[Estimate, ...]
    matrices: dict[str, Matrix]  # of each part's worse side in the reference's whole life
    pitch_bearing: PitchBearingLife | None
    warnings: tuple[str, ...]
    overloads: tuple[Overload, ...]
    site: SiteKind | None
    between_files: ByPart  # the share of reference damage that only a history shows
    order: str | None  # a sentence on that history

    @property
    def critical(self) -> PartLife | None:
        """The part with the least life left, unless none takes any damage."""
        return self.parts[0] if self.parts[0].remaining else None

    @property
    def summary(self) -> str:
        """The prognosis in a sentence, and in another what a static overload makes of it."""
        if not self.overloads:
            return self._fatigue
        first, *others = dict.fromkeys(each.part for each in self.overloads)
        more = f" and {len(others)} more" if others else ""
        return f'{self._fatigue} The load passes the static limit of "{first}"{more}.'

    @property
    def _fatigue(self) -> str:
        part = self.critical
        if part is None or part.remaining is None:
            return "No part takes any damage from these loads."
        if part.used_up:
            return (
                f'The life of "{part.name}" is used up: its Miner sum is {part.miner_sum:.4g}. '
                "It is the critical part."
            )
        left = format_duration(part.remaining.hours * HOUR)
        return f'The critical part is "{part.name}", with {left} of service left.'


def prognose(study: LifeStudy, log: RunLog | None, progress: Progress) -> Prognosis:
    """Return the lives of the specimen of a run or, without one, of the turbine in service."""
    folder, warnings = study.path.parent, list(study.warnings)
    probability = {p.component.name: p.failure_probability for p in study.parts}
    names, pitch = [p.component.name for p in study.parts], None
    if study.pitch_bearing:
        pitch = pitch_bearing_life(study.pitch_bearing, study.reference, folder, study.path)
        names.append(pitch.name)
        probability[pitch.name] = PITCH_PROBABILITY
        warnings += [*pitch.warnings, *filter(None, [pitch.reason])]
    study.check_names(names)
    planned = [p.component for p in log.plan.components] if log else []
    planned = [
        c
        for c in planned
        if study.reference.has(c.channels) or tables_of(study.tables, c.seen, c.turns)
    ]
    components = list(dict.fromkeys([*_sides(study), *planned]))
    counted = _count_reference(study, components, progress)
    matrices = counted.matrices
    warnings += counted.warnings
    peaks = {c.seen: counted.extents[c.seen].peak for c in components}
    beyond = overloads(study.parts, peaks, "reference")
    years = study.reference.life / YEAR
    damages = {c: matrices[c].total / years if c in matrices else 0.0 for c in components}
    yearly = _miner_sums(study, damages)
    if pitch:
        yearly[pitch.name, None] = pitch.damage_per_year
    peaks = {}
    basis: Basis
    if log:
        warnings += [*run_warnings(log), *check_scale(log, damages, study.path)]
        basis, history = "run", _run_history(study, log, yearly, peaks, progress)
        if left_out := [name for name in names if name not in history[-1].miner_sum]:
            warnings.append(f"Left out, as the rig does not load them: {', '.join(left_out)}.")
    else:
        before = study.field.used
        used = {
            k: before.miner.get(k[0], each * before.service / YEAR) for k, each in yearly.items()
        }
        found: list[Doubt] = []
        pitch_name = pitch.name if pitch else None
        history = list(_field_history(study, used, pitch_name, peaks, found, progress))
        warnings += summarise(found)
        basis = "field" if history else "reference"
    now = history[-1] if history else Estimate.of(None, 0.0, used, yearly)
    parts = [
        predict(
            name,
            miner_sum,
            now.damage_per_year[name],
            max(each for (part, _), each in yearly.items() if part == name),
            *study.reliability.scatter(name, probability[name]),
            study.reliability.tidal_cycle,
            now.side[name],
        )
        for name, miner_sum in now.miner_sum.items()
    ]
    beyond += overloads(study.parts, peaks, basis)
    site = site_kind(study)
    warnings += overload_warnings(beyond)
    if basis == "field":
        warnings += short_records(study, site, now.hours * HOUR)
    warnings += _doubts(study, basis, now)
    worn = sorted((c for c in _sides(study) if c in matrices), key=damages.__getitem__)
    worse = {component.name: matrices[component] for component in worn}
    shares = {c.name: counted.between_files(c) for c in worn}
    return Prognosis(
        basis,
        by_urgency(parts),
        tuple(history),
        worse,
        pitch,
        tuple(dict.fromkeys(warnings)),  # a pitch bearing reads the files a second time
        tuple(beyond),
        site,
        {name: share for name, share in shares.items() if share is not None},
        counted.history.note if counted.history else None,
    )


def _sides(study: LifeStudy) -> list[Component]:
    return [side for part in study.parts for side in part.component.by_side()]


def _count_reference(
    study: LifeStudy, components: Sequence[Component], progress: Progress
) -> Collectives:
    cases = list_cases(study.reference, study.path.parent, study.path)
    if not components:  # a pitch bearing alone
        return Collectives({}, {}, {}, history_warnings(cases))
    return with_tables(
        study, components, lambda some: count_cases(cases, some, study.counting.residue, progress)
    )


def _miner_sums(study: LifeStudy, damages: Mapping[Component, float]) -> BySide:
    return {
        (side.name, _SIDES[side.side]): part.miner_sum(damages[side])
        for part in study.parts
        for side in part.component.by_side()
        if side in damages
    }


def _run_history(
    study: LifeStudy, log: RunLog, yearly: BySide, peaks: Peaks, progress: Progress
) -> list[Estimate]:
    """The specimen starts new, and what is left of it is spent at the reference's rate."""
    loaded = [side for side in _sides(study) if is_loaded(log, side)]
    if not loaded:
        raise InputError(
            f"{log.folder}: its rig loads none of the parts of {study.path}. "
            "Give the run of this study's plan, or leave out --run."
        )
    peaks |= dict.fromkeys((side.seen for side in loaded), 0.0)
    stretches = [(0.0, dict.fromkeys(loaded, 0.0))]
    stretches += recount_feedback(
        log, loaded, peaks, lambda share: progress("counting the log", share)
    )
    return [Estimate.of(None, time, _miner_sums(study, done), yearly) for time, done in stretches]


def _field_history(
    study: LifeStudy,
    before: BySide,
    pitch_name: str | None,
    peaks: Peaks,
    found: list[Doubt],
    progress: Progress,
) -> Iterator[Estimate]:
    """D_a is the mean over all records so far, so the estimate settles as they come in."""
    field, reference, folder = study.field, study.reference, study.path.parent
    counter = FieldCounter(_sides(study))
    files = list_records(field, folder, study.path)
    seconds = 0.0
    pitched: BySide = {(pitch_name, None): 0.0} if pitch_name else {}
    for done, path in enumerate(files, 1):
        try:
            record = read_loads(path)
            reading = field.reading(reference, record)
            record = reading.prepared(record)
            counter.feed(record, reading)
            found += reading_doubts(path.name, record.warnings)
            if study.pitch_bearing and pitch_name:
                damage = pitch_damage(study.pitch_bearing, record, folder, study.path)
                pitched[pitch_name, None] += damage
            seconds += float(record.time[-1] - record.time[0])
        except InputError as error:
            raise InputError(f"{study.path}, field.records: {error}") from error
        recorded = _miner_sums(study, counter.damages()) | pitched
        used = {key: before[key] + damage for key, damage in recorded.items()}
        yearly = {key: damage * YEAR / seconds for key, damage in recorded.items()}
        peaks |= counter.peaks
        progress("counting the field records", done / len(files))
        yield Estimate.of(path.name, seconds, used, yearly)


def _doubts(study: LifeStudy, basis: Basis, now: Estimate) -> Iterator[str]:
    field = study.field
    if basis == "field" and study.reference.skip and field.skip is None:
        yield (
            "The field records are counted whole, as reference.skip is for the cases. Give "
            "field.skip if their start is no service either, or 0 s if it is."
        )
    new = [name for name in now.miner_sum if name not in field.used.miner]
    if new and basis != "run" and field.used.miner and not field.used.service:
        yield (
            f"Parts without an entry in field.used.miner count as new ({len(new)}, such as "
            f'"{new[0]}"). Give field.used.service if they have been in service too.'
        )
    if scale := [f"{name} x {by:g}" for name, by in study.reference.scale.items() if by != 1]:
        yield (
            f"The reference loads are scaled ({', '.join(scale)}). The lives hold only if the "
            "parts are those of the scaled specimen."
        )
