"""`benchtool init`."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchbase.bundled import bundled_profiles
from benchbase.errors import InputError
from benchbase.options import positive
from benchbase.output import write_text
from benchbase.quantities import Channel
from benchtool.drafting.channels import BLANK
from benchtool.drafting.draft import Draft, draft_study
from benchtool.drafting.grouping import relative
from benchtool.drafting.scaling import Scaling
from benchtool.drafting.survey import find_sources
from benchtool.drafting.text import study_text
from benchtool.loads.names import hub
from rigdrivers.profile import RigProfile, load_rig


@dataclass(frozen=True)
class InitResult:
    """Where the study is, what was recognised, and what is left to its author."""

    study: Path
    cases: int
    channels: dict[Channel, str]
    to_edit: tuple[str, ...]  # what its author must still fill in or check
    warnings: tuple[str, ...]
    files: int = 0
    rig: str = ""
    scale: dict[Channel, float] = field(
        default_factory=dict
    )  # the factors that make the loads suit the rig
    flows: tuple[float, ...] = ()  # in m/s, of each case in which one was found
    notes: tuple[str, ...] = ()


def init_study(
    files: Sequence[str | Path] | str | Path,
    out: str | Path = "study.yaml",
    *,
    rig: str | Path | None = None,
    mean_flow: str | None = None,
) -> InitResult:
    """Write a commented study for load files, patterns, folders or a table of cases.

    Its axes, components and scale suit `rig`. The life, the hours and the duration are left blank,
    as no load file states them; with a `mean_flow` such as "8.5 m/s", a Rayleigh distribution
    gives the hours. An existing file is never replaced.
    """
    study = Path(out)
    if os.path.lexists(study):
        raise InputError(f"{study}: it exists, and is left as it is. Give another --out.")
    mean = None if mean_flow is None else positive("--mean-flow", mean_flow, "m/s")
    named = hub().default_rig if rig is None else str(rig)
    profile = load_rig(named)
    given = [files] if isinstance(files, str | Path) else files
    sources = find_sources(given, {each: profile.unit(each) for each in profile.channels})
    draft = draft_study(sources, profile, mean is not None)
    if mean and not draft.flows:
        raise InputError(
            "--mean-flow: no case is weighted by a flow speed. It takes a name like u12_s1.outb, a "
            "channel of the wind, or a table's row with a flow and no hours."
        )
    written = named
    if named not in (bundled := bundled_profiles("rigs")):
        written = relative(Path(named), study.parent)
        written = "./" * (written in bundled) + written
    _write_new(study, study_text(draft, study.parent, written, mean))
    typical = "The components are typical ones. Check them against your drive train."
    return InitResult(
        study,
        len(draft.groups or sources.rows),
        {channel: name for channel, name in draft.wiring.names.items() if name != BLANK},
        tuple(_to_edit(draft, mean is not None)),
        (typical, *draft.warnings, *_proposal(draft.scaling, profile)),
        len(sources.surveys),
        written,
        draft.scaling.factors,
        tuple(draft.flows),
        tuple(_notes(draft, profile, chosen=rig is not None)),
    )


def _proposal(scaling: Scaling, rig: RigProfile) -> Iterator[str]:
    if factors := ", ".join(f"{channel} x {by:g}" for channel, by in scaling.factors.items()):
        yield (
            f"reference.scale is proposed to fit the rig {rig.name}: {factors}. "
            f"{' '.join(scaling.reasons)} The scaled loads must be those of your specimen."
        )


def _to_edit(draft: Draft, by_flow: bool) -> Iterator[str]:
    yield "reference.life"
    if any(not by_flow or group.flow is None for group in draft.groups):
        yield "reference.cases[].hours_per_year"
    if draft.sources.table and draft.flows and not by_flow:
        yield "reference.distribution.mean"
    if by_flow or draft.sources.table:
        yield from (f"reference.distribution.{key}" for key in draft.bin_width)
    yield "test.duration"
    for channel in draft.wiring.blank:
        everywhere = draft.wiring.names[channel] == BLANK
        yield f"{'reference' if everywhere else 'reference.cases[]'}.channels.{channel}"


def _notes(draft: Draft, rig: RigProfile, chosen: bool) -> Iterator[str]:
    if not chosen:
        yield f"The rig is the bundled {rig.name}. For another, run this again with --rig."
    yield from draft.scaling.doubts
    if draft.record:
        yield f"The cases are put in the order of {draft.record}, so the cycles between them count."
    if rotating := draft.wiring.keys().get("rotating"):
        turning = ", ".join(axis for pair in rotating["pairs"] for axis in pair)
        yield f'The {turning} turn with the shaft, and are turned back by "{rotating["azimuth"]}".'
    if unused := [load for load in draft.wiring.usual.loads if load not in rig.channels]:
        yield f"The files also have {', '.join(unused)}, which this rig does not apply."


def _write_new(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(exist_ok=False)  # reading the files takes time, in which one may have appeared
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    try:
        write_text(path, text)
    except BaseException:
        path.unlink()
        raise
