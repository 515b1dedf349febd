"""`benchtool plan`."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchbase.errors import InputError
from benchbase.inputs import noting_inputs
from benchbase.output import whole_file
from benchbase.workers import Progress
from benchtool.fatigue.cycles import Residue
from benchtool.jobs.replacing import replaceable
from benchtool.planning.planner import Planned, make_plan
from benchtool.planning.review.outcomes import Outcome, omitted_share, sensitivity
from benchtool.planning.review.survival import PartResult, part_results
from benchtool.programme.plan import PLAN_FILE, REPORT_FILE, Method
from benchtool.programme.signatures import check_unsigned
from benchtool.reference.films import with_film_speeds
from benchtool.runlog.reader import is_run
from benchtool.study.document import read_study
from benchtool.views.plans.plan_report import write_plan_report


@dataclass(frozen=True)
class ComponentResult:
    """A component's counted damage over its reference damage, and the share kept unchanged."""

    name: str
    damage_ratio: float  # the counted damage over the reference damage
    kept: float  # the share done by loads like those in service
    band: tuple[float, float]  # the damage ratios that the study accepts
    reference_damage: float
    ratio_at_lower_exponent: float  # if the true exponent is 1 lower
    ratio_at_higher_exponent: float  # if the true exponent is 1 higher
    omitted: float | None  # the share of reference damage below the omission threshold
    ratio_at_exponent_minus_2: float | None  # None where that would leave no slope
    ratio_at_exponent_plus_2: float  # if the true exponent is 2 higher
    between_files: float | None = None  # the share of reference damage that only a history shows


@dataclass(frozen=True)
class PlanResult:
    """What was planned, and where it is."""

    duration_s: float
    acceleration: float  # the service life over the test duration
    components: tuple[ComponentResult, ...]
    method: Method
    methods: dict[Method, Outcome | None]  # the optimum beside the baselines
    residue: Residue
    warnings: tuple[str, ...]
    folder: Path
    report: Path
    peak_power: float  # of torque times speed, in W
    id: str  # the short name that tells this plan from any other
    untested: tuple[str, ...]  # sides of components that the test leaves out
    parts: tuple[PartResult, ...]  # all whose strength the study gives
    replaced: tuple[Path, ...] = ()


@noting_inputs()
def plan_study(
    study: str | Path,
    out: str | Path,
    *,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> PlanResult:
    """Design a study's programme, and write plan.json and report.html into the folder `out`.

    With `scheduler`, a Dask cluster's workers read and count the load files.
    Raises InputError for a bad study, and NoProgrammeError if nothing fits the limits.
    """
    folder = Path(out)
    check_plan_folder(folder)
    read, files = read_study(Path(study)), (folder / PLAN_FILE, folder / REPORT_FILE)
    replaceable(*files)  # before the work, and again once the load files are known
    planned = make_plan(with_film_speeds(read, scheduler), progress, scheduler)
    check_unsigned(folder)  # it may have been signed meanwhile
    replaced = replaceable(*files)
    with whole_file(folder / PLAN_FILE) as partial:
        partial.write_text(planned.plan.to_json(), encoding="utf-8")
        write_plan_report(planned, folder / REPORT_FILE)
    plan, duration = planned.plan, planned.design.recount.waveform.duration
    return PlanResult(
        duration,
        plan.life / duration,
        tuple(_results(planned)),
        plan.method,
        planned.methods,
        plan.residue,
        plan.warnings,
        folder,
        folder / REPORT_FILE,
        float(planned.design.recount.power.max()),
        id=plan.id,
        untested=tuple(side.name for side in planned.design.problem.untested),
        parts=tuple(part_results(planned.design)),
        replaced=replaced,
    )


def check_plan_folder(folder: Path) -> None:
    """Refuse a folder in which a plan would overwrite something else."""
    if ".." in folder.parts:  # "new/../plan" leads nowhere until "new" is made
        folder = Path(os.path.realpath(folder))
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Give a folder for the plan.")
    check_unsigned(folder)
    if is_run(folder):
        raise InputError(f"{folder}: it holds a run. Give another folder for the plan.")
    if (folder / REPORT_FILE).exists() and not (folder / PLAN_FILE).exists():
        raise InputError(f"{folder}: it holds a report that is not a plan's. Give another folder.")


def _results(planned: Planned) -> Iterator[ComponentResult]:
    found = planned.design
    for part in planned.plan.components:
        component = part.component
        ratios = sensitivity(found, component)
        yield ComponentResult(
            component.name,
            part.damage_ratio,
            part.kept,
            component.damage,
            part.reference_damage,
            ratios[-1],
            ratios[1],
            omitted_share(found.problem, component),
            ratios.get(-2),
            ratios[2],
            found.problem.collectives.between_files(component),
        )
