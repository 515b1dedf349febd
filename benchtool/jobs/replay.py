"""Make a plan that plays a load file as it is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.inputs import noting_inputs
from benchbase.output import whole_file
from benchbase.quantities import SHAFT_UNITS, Channel, Levels, format_quantity
from benchtool.jobs.plan import check_plan_folder
from benchtool.jobs.replacing import replaceable
from benchtool.loads.reading import Reading
from benchtool.programme.plan import PLAN_FILE, REPORT_FILE, TOLERANCE, Plan
from benchtool.reference.films import with_film_speeds
from benchtool.reference.provenance import replay_provenance
from benchtool.running.emulation.recording import (
    count_components,
    describe,
    read_recording,
    reading_in,
    usual_reading,
)
from benchtool.running.emulation.tracks import (
    check_length,
    near_mode,
    range_breaches,
    rate_breaches,
    record,
    shortfall,
    too_quick,
)
from benchtool.study.document import Study, read_study
from benchtool.views.runs.track_report import write_track_report
from rigdrivers.profile import RigProfile, load_rig


@dataclass(frozen=True)
class TrackResult:
    """Where a replay's or an emulation's plan is. The duration includes the ramps."""

    duration_s: float
    warnings: tuple[str, ...]
    folder: Path
    report: Path
    id: str
    replaced: tuple[Path, ...] = ()


@noting_inputs()
def plan_replay(
    file: str | Path,
    out: str | Path,
    *,
    rig: str | Path | None = None,
    study: str | Path | None = None,
    channels: Mapping[Channel, str] | None = None,
    scale: Mapping[Channel, float] | None = None,
    slow_down: float = 1.0,
) -> TrackResult:
    """Write a plan that plays a load file, or refuse one that the rig cannot follow.

    A study says how the file is read, and gives the rig and the components to count. `rig`,
    `channels` and `scale` take the place of what it says. The last two are mappings by
    axis, such as `{"torque": "RotTorq"}`.
    """
    check_plan_folder(Path(out))
    given = None if study is None else read_study(Path(study))
    if given and any(component.film for component in given.components):
        given = with_film_speeds(given)
    if rig is not None:
        profile = load_rig(rig)
    elif given is not None:
        profile = given.rig
    else:
        raise InputError("no rig is named. Give --rig or --study.")
    if not 0 < slow_down < math.inf or not all(map(math.isfinite, (scale or {}).values())):
        raise InputError("--slow-down must be above 0, and it and each scale a finite number")
    path = Path(file)
    reading, warnings = _reading(path, given, profile, channels or {}, scale or {})
    source = read_recording(path, reading)
    time = source.time
    # An axis that the rig lacks is read only to turn its pair into the fixed frame.
    recorded = {c: values for c, values in source.loads.items() if c in profile.channels}
    ticks = check_length(float(time[-1] - time[0]) * slow_down, profile)
    instants = time[0] + np.arange(ticks) / profile.rate / slow_down
    loads = {c: np.interp(instants, time, values) for c, values in recorded.items()}
    found = range_breaches(profile, time, recorded) + rate_breaches(profile, instants, loads)
    ceiling = given.test.ceiling if given else Levels({})
    if found := found + _above(profile, ceiling, time, recorded):
        raise InputError(f"{file}: " + "\n  ".join(map(" ".join, found)))
    warnings += [
        f"Sampling at {profile.rate:g} Hz loses {100 - 100 * np.ptp(loads[c]) / np.ptp(v):.3g} % "
        f"of the {c}'s range. A larger --slow-down keeps more."
        for c, v in recorded.items()
        if np.ptp(loads[c]) < 0.99 * np.ptp(v)
    ]
    warnings += [*too_quick(profile, loads), *shortfall(profile, loads), *source.warnings]
    warnings += near_mode(profile, loads)
    programme, counts, _ = record(profile, loads, ceiling)
    played = dict(zip(profile.channels, (counts * programme.resolution).T, strict=True))
    parts, unharmed = count_components(given.components if given else (), played, profile.rate)
    plan = Plan(
        title=f"Replay of {path.name}", purpose="replay", rig=profile, programme=programme,
        life_s=float(time[-1] - time[0]), warnings=(*warnings, *unharmed),
        components=tuple(parts), ceiling=ceiling,
        tolerance=given.test.tolerance / 100 if given else TOLERANCE,
        provenance=replay_provenance(path, reading.scale, given),
    )  # fmt: skip
    stretch = "" if slow_down == 1 else f" Time is stretched by {slow_down:g}."
    return store_track(plan, describe(reading) + stretch, Path(out))


def _above(
    rig: RigProfile, ceiling: Levels, time: FloatArray, loads: Mapping[Channel, FloatArray]
) -> list[tuple[str, str]]:
    found = []
    for name, values in loads.items():
        at, most = np.abs(values).argmax(), ceiling.of(name)
        if most and abs(values[at]) > most:
            value, limit = (format_quantity(each, rig.unit(name)) for each in (values[at], most))
            fact = f"at {time[at]:.6g} s the {name} is {value}, above the ceiling of {limit}."
            found.append((fact, f"Lower its scale, or raise the study's test.ceiling.{name}."))
    return found


def _reading(
    file: Path,
    study: Study | None,
    rig: RigProfile,
    channels: Mapping[Channel, str],
    scale: Mapping[Channel, float],
) -> tuple[Reading, list[str]]:
    """Return how the file is read, with the options over the study, and warnings."""
    reading, warnings = reading_in(study, file) if study else (usual_reading(file), [])
    names = {**reading.channels, **channels}
    counted = (c for part in (study.components if study else ()) for c in part.channels)
    needed = {"speed", *channels, *scale, *counted}
    if unknown := sorted(needed - set(rig.channels)):
        raise InputError(
            f"the rig {rig.name} applies no {unknown[0]}: it has {', '.join(rig.channels)}. "
            "Name one of those, or choose another rig."
        )
    if missing := sorted(needed - set(names)):
        raise InputError(
            f"no channel is named for the {missing[0]}. Give {_flag(missing[0])}, with the name of "
            "one in the file or of one of the study's reference.constants."
        )
    for channel in sorted(set(names) - set(rig.channels)):
        warnings.append(f"The study's {channel} is not played, as the rig applies none.")
    changes = {"channels": names, "scale": {**reading.scale, **scale}}
    units = {channel: rig.unit(channel) for channel in rig.channels}
    for channel, unit in reading.si_units.items():
        if channel in names and units.get(channel, unit) != unit:
            raise InputError(
                f"the study's {channel} is in {unit}, but that of the rig {rig.name} in "
                f"{units[channel]}. Choose a rig whose {channel} is of the study's kind."
            )
    return reading.model_copy(update=changes).only(units).expecting(units), warnings


def _flag(channel: Channel) -> str:
    return f"--{channel}" if channel in SHAFT_UNITS else f"--channel {channel}=NAME"


def store_track(plan: Plan, description: str, folder: Path) -> TrackResult:
    """Write a plan and its report."""
    check_plan_folder(folder)
    replaced = replaceable(folder / PLAN_FILE, folder / REPORT_FILE)
    with whole_file(folder / PLAN_FILE) as partial:
        partial.write_text(plan.to_json(), encoding="utf-8")
        write_track_report(plan, description, folder / REPORT_FILE)
    duration = plan.waveform().duration
    return TrackResult(duration, plan.warnings, folder, folder / REPORT_FILE, plan.id, replaced)
