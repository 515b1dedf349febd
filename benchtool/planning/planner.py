"""From a study to a plan whose damage has been counted twice."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

from benchbase.errors import BenchError, InputError
from benchbase.quantities import Levels, Quantity
from benchbase.workers import Progress
from benchtool.planning.design import Design, design, design_within
from benchtool.planning.errors import NoProgrammeError
from benchtool.planning.finishing.events import with_events
from benchtool.planning.problem import Problem, leads
from benchtool.planning.refusal import refusal
from benchtool.planning.review.cautions import cautions
from benchtool.planning.review.outcomes import Outcome
from benchtool.planning.specimen import components_to_count
from benchtool.programme.crosscheck import second_count
from benchtool.programme.plan import Method, Plan, PlannedComponent, Scatter, StoredMatrix
from benchtool.programme.specimen import whole_name
from benchtool.reference.cases import list_cases
from benchtool.reference.collectives import Collectives, count_cases
from benchtool.reference.provenance import study_provenance
from benchtool.reference.tables import with_tables
from benchtool.study.document import Study

_AGREEMENT = 1e-9


@dataclass(frozen=True)
class Planned:
    """A plan, with what its report shows beside it."""

    study: Study
    plan: Plan
    design: Design
    methods: dict[Method, Outcome | None]  # None where the method finds no programme


def count_study(
    study: Study, progress: Progress | None = None, scheduler: str | None = None
) -> Problem:
    """Read and count a study's load files."""
    components = [
        *dict.fromkeys([*components_to_count(study), *leads(study.components, study.rig).values()])
    ]
    # A cluster's workers have working folders of their own.
    folder = study.path.parent if scheduler is None else study.path.parent.absolute()
    cases = list_cases(study.reference, folder, study.path)
    collectives = with_tables(
        study,
        components,
        lambda some: count_cases(cases, some, study.counting.residue, progress, scheduler),
    )
    try:
        return with_events(Problem.of(study, collectives), study, cases, scheduler)
    except InputError as error:
        _with_doubts(error, collectives)
        raise


def _with_doubts(error: BenchError, collectives: Collectives) -> BenchError:
    """Add the warnings of suspect files, as a spike or a dead channel may be the error's cause."""
    error.args = ("\nwarning: ".join([str(error), *collectives.warnings]),)
    return error


def make_plan(
    study: Study, progress: Progress | None = None, scheduler: str | None = None
) -> Planned:
    """Design the study's programme, or raise NoProgrammeError with the reason."""
    problem = count_study(study, progress, scheduler)
    provenance = study_provenance(study, scheduler)
    if progress:
        progress("planning", 0.0)
    found = design(problem, progress)
    if found is None:
        if progress:
            progress("nothing fits: finding out what would", 0.0)
        raise _with_doubts(refusal(problem, study.path), problem.collectives)
    problem = found.problem  # which may give a slight side a wider band
    swinging = [c for c in found.matrices if not c.turns]
    for component, damage in zip(
        swinging, second_count(found.recount.waveform, swinging), strict=True
    ):
        if not math.isclose(found.matrices[component].total, damage, rel_tol=_AGREEMENT):
            raise NoProgrammeError(
                f'{study.path}: the two rainflow counts of "{component.name}" disagree, so the '
                "plan cannot be trusted. This is a defect in benchtool; please report the study."
            )
    plan = Plan(
        title=study.title,
        life_s=study.reference.life,
        rig=study.rig,
        components=tuple(
            PlannedComponent(
                component=component,
                reference=StoredMatrix.of(problem.collectives.matrices[component]),
                test=StoredMatrix.of(matrix),
                scatter=study.scatter.get(component.name)
                or study.scatter.get(whole_name(component.name), Scatter()),
            )
            for component, matrix in found.matrices.items()
        ),
        method=study.test.method,
        residue=study.counting.residue,
        seed=study.test.seed,
        programme=found.programme,
        tolerance=study.test.tolerance / 100,
        provenance=provenance,
        ceiling=_ceiling(problem),
        min_speed=problem.min_speed * problem.resolution["speed"],
        warnings=(*study.warnings, *problem.collectives.warnings, *cautions(found)),
    )
    return Planned(study, plan, found, dict(_methods(found, progress)))


def _ceiling(problem: Problem) -> Levels:
    """Return the study's ceiling, lowered to any static limit that the rig could pass."""
    lower = {
        axis: Quantity(most, problem.rig.unit(axis))
        for axis in problem.rig.axes
        if (most := problem.ceiling(axis))
        < (problem.test.ceiling.of(axis) or problem.rig.peak(axis))
    }
    return Levels(problem.test.ceiling.root | lower)


def _methods(found: Design, progress: Progress | None) -> Iterator[tuple[Method, Outcome | None]]:
    """Yield what each method achieves. They differ only where there are load cycles to choose.

    All have the passes of the plan, and a baseline has its spans, so that they compare fairly.
    """
    for method in get_args(Method):
        problem = found.problem.with_test(method=method, passes=found.programme.passes)
        if method == found.problem.test.method:
            yield method, Outcome.of(found)
        elif problem.leads:
            other = (
                design(problem, progress)
                if method == "optimum"
                else design_within(problem, found.start, progress=progress)
            )
            yield method, Outcome.of(other) if other else None
