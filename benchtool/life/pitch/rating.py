"""The rolling contact fatigue life of a pitch bearing (Ewing et al., after NREL DG03)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchbase.errors import InputError
from benchbase.quantities import format_quantity
from benchbase.units import YEAR, format_duration
from benchtool.life.pitch.days import Day, read_calendar
from benchtool.life.pitch.duty import Duty, read_duty
from benchtool.loads.quality import Doubt, reading_doubts, summarise
from benchtool.loads.record import LoadRecord
from benchtool.parts.bearings.iso281 import EXPONENT, LifeEquation
from benchtool.parts.bearings.slewing import SlewingBearing
from benchtool.reference.cases import CaseFile, list_cases
from benchtool.reference.plausibility import check_time
from benchtool.study.pitch_bearing import Parameter, PitchBearingSettings
from benchtool.study.reference.section import Reference


@dataclass(frozen=True)
class PitchCase:
    """One load file in a year. The load and the amplitude are None if it never pitches."""

    name: str
    damage_per_year: float
    share: float
    oscillations_per_year: float
    travel_per_year: float
    mean_amplitude: float | None
    equivalent_load: float | None
    mean_pitch: float
    mean_moment: float


@dataclass(frozen=True)
class SweepPoint:
    """The life with one value of the swept parameter: as it was written, and in SI."""

    label: str
    value: float
    rating: float
    l10_s: float | None
    days: tuple[Day, ...]


@dataclass(frozen=True)
class PitchBearingLife:
    """Damage is 1 at L10, which is calendar time. Where `l10_s` is None, `reason` says why."""

    name: str
    damage_per_year: float
    l10_s: float | None
    reason: str | None
    rating: float
    equivalent_load: float | None
    cases: tuple[PitchCase, ...]
    days: tuple[Day, ...]
    sweep_parameter: Parameter | None
    sweep: tuple[SweepPoint, ...]
    bearing: SlewingBearing
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def pitch_damage(
    settings: PitchBearingSettings,
    record: LoadRecord,
    folder: Path = Path(),
    source: object = "the study",
) -> float:
    """Return the Miner sum of one record, which is 1 at L10. `folder` is the study's."""
    duty = read_duty(record, settings.channels, settings.blade, settings.noise)
    return _damage(settings, settings.geometry(folder, source), duty)


def pitch_bearing_life(
    settings: PitchBearingSettings, reference: Reference, folder: Path, source: object
) -> PitchBearingLife:
    """Return the life under a study's cases. Paths start at `folder`; errors name `source`."""
    bearing, sweep = settings.geometry(folder, source), settings.sweep
    variants = sweep.bearings(bearing, source) if sweep else []
    files = list_cases(reference, folder, source)
    calendar = None
    if settings.flow_series:
        try:
            listed = [file.case for file in files]
            calendar = read_calendar(folder / settings.flow_series, listed, settings.days)
        except InputError as error:
            raise InputError(f"{source}, pitch_bearing.flow_series: {error}") from error
    doubts: list[Doubt] = []
    duties = [_read(settings, file, doubts) for file in files]
    check_time(files, [duty.duration for duty, _ in duties])

    def yearly(design: SlewingBearing) -> list[float]:
        return [repeats * _damage(settings, design, duty) for duty, repeats in duties]

    damages, points = yearly(bearing), []
    for value, variant in zip(sweep.values if sweep else (), variants, strict=True):
        each, size = yearly(variant), getattr(variant, sweep.parameter if sweep else "")
        days = calendar.days(each) if calendar else ()
        points.append(SweepPoint(str(value), float(size), variant.rating, _l10(each), days))
    total = sum(damages)
    cases = tuple(
        _case(Path(file.case.file).name, bearing, *duty, damage, total)
        for file, duty, damage in zip(files, duties, damages, strict=True)
    )
    load = _combined_load(cases, EXPONENT[bearing.kind])
    return PitchBearingLife(
        name=bearing.name,
        damage_per_year=total,
        l10_s=_l10(damages),
        reason=None if total else _reason(load),
        rating=bearing.rating,
        equivalent_load=load,
        cases=cases,
        days=calendar.days(damages) if calendar else (),
        sweep_parameter=sweep.parameter if sweep else None,
        sweep=tuple(points),
        bearing=bearing,
        notes=tuple(_notes(settings, bearing)),
        warnings=(
            *summarise(doubts),
            *_warnings(settings, bearing, reference, load, _l10(damages)),
        ),
    )


def _read(
    settings: PitchBearingSettings, file: CaseFile, doubts: list[Doubt]
) -> tuple[Duty, float]:
    """Return a case's duty and how often it occurs in a year. Add what was left out of it."""
    try:
        record = file.record()
        duty = read_duty(record, settings.channels, settings.blade, settings.noise)
    except InputError as error:
        raise InputError(f"{file.source}, reference.{file.key}: {error}") from error
    doubts += reading_doubts(file.case.file, record.warnings)
    return duty, file.case.repeats_per_year(duty.duration)


def _damage(settings: PitchBearingSettings, bearing: SlewingBearing, duty: Duty) -> float:
    """Each oscillation counts with its own amplitude, and each load with the angle under it."""
    if not duty.count.size:
        return 0.0
    limit = bearing.fatigue_limit or 0.0
    equation = LifeEquation(bearing.kind, True, bearing.rating, limit, settings.lubrication)
    load = bearing.equivalent_load(duty.radial, duty.axial, duty.moment)
    turns = np.sum(duty.count / bearing.oscillation_factor(duty.amplitude, settings.oscillation))
    return float(turns * np.average(equation.turn_damage(load), weights=duty.travel))


def _l10(damages: Sequence[float]) -> float | None:
    return YEAR / sum(damages) if any(damages) else None


def _case(
    name: str, bearing: SlewingBearing, duty: Duty, repeats: float, damage: float, total: float
) -> PitchCase:
    count, power = float(duty.count.sum()), EXPONENT[bearing.kind]
    amplitude = load = None
    if count:
        loads = bearing.equivalent_load(duty.radial, duty.axial, duty.moment)
        load = math.pow(np.average(loads**power, weights=duty.travel), 1 / power)
        amplitude = duty.swept / 4 / count
    return PitchCase(
        name=name,
        damage_per_year=damage,
        share=damage / total if total else 0.0,
        oscillations_per_year=repeats * count,
        travel_per_year=repeats * duty.swept,
        mean_amplitude=amplitude,
        equivalent_load=load,
        mean_pitch=duty.mean_pitch,
        mean_moment=duty.mean_moment,
    )


def _combined_load(cases: Sequence[PitchCase], power: float) -> float | None:
    """Ewing's equation 6, with its exponent: N t theta is a quarter of the angle travelled."""
    travel = [case.travel_per_year for case in cases]
    loads = np.array([case.equivalent_load or 0.0 for case in cases])
    return math.pow(np.average(loads**power, weights=travel), 1 / power) if any(travel) else None


def _reason(load: float | None) -> str:
    if load is None:
        return (
            "The blade never pitches in these load cases, so the raceways are never rolled over "
            "and there is no fatigue life to give."
        )
    return "The root loads are zero whenever the blade pitches. Check pitch_bearing.channels."


def _notes(settings: PitchBearingSettings, bearing: SlewingBearing) -> Iterator[str]:
    given = "given" if bearing.load_rating else "computed from the geometry by ISO 281"
    yield f"The load rating is {given}."
    if settings.oscillation == "harris":
        yield "Every oscillation counts with Harris's factor."
    else:
        critical = math.degrees(max(bearing.critical_amplitudes))
        yield (
            f"Oscillations under {critical:.3g} deg from centre to end count with the small-angle "
            "rating, the others with Harris's factor."
        )
    if settings.noise:
        yield f"Amplitudes up to {math.degrees(settings.noise):.3g} deg are left out as noise."
    if settings.lubrication is None:
        yield "a_ISO is 1, as no lubrication is given. With a thin film it falls to 0.1."
    elif settings.lubrication.at_floor:
        yield (
            f"The viscosity ratio {settings.lubrication.viscosity_ratio:g} is at or below the end "
            "of ISO 281's formula, so a_ISO is at its floor of 0.1."
        )
    yield "Wear, false brinelling and cracks in the rings are not covered."


def _warnings(
    settings: PitchBearingSettings,
    bearing: SlewingBearing,
    reference: Reference,
    load: float | None,
    l10: float | None,
) -> Iterator[str]:
    if load and load > bearing.rating / 2:
        yield (
            f"{bearing.name}: the equivalent load, {format_quantity(load, 'N')}, is above half "
            f"the rating of {format_quantity(bearing.rating, 'N')}, so ISO 281's life is an "
            "extrapolation. Have the static safety checked."
        )
    if any(factor != 1 for factor in reference.scale.values()):
        yield f"{bearing.name}: reference.scale does not apply to the blade-root loads."
    if settings.sweep and bearing.load_rating and settings.sweep.parameter != "load_rating":
        yield (
            f"{bearing.name}: the given load rating stays the same throughout the sweep of "
            f"{settings.sweep.parameter}, though a real bearing's would change."
        )
    if l10 and settings.lubrication is None:
        yield (
            f"{bearing.name}: without pitch_bearing.lubrication a_ISO is 1, which is optimistic. "
            "A slowly oscillating bearing has hardly any oil film, and then a_ISO is 0.1 and L10 "
            f"{format_duration(l10 / 10)}, not {format_duration(l10)}. For that, give "
            "`lubrication: {viscosity_ratio: 0.1, contamination: 0}`."
        )
