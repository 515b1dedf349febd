"""The verdict on a run: the applied damage against its target."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchbase.errors import InputError
from benchtool.runlog.applied import log_cautions
from benchtool.runlog.logbook import check_attachments
from benchtool.runlog.logbook.parts import open_failure
from benchtool.runlog.reader import RunLog
from benchtool.runlog.states import State
from benchtool.running.closedloop.checkpoint import read_checkpoint
from benchtool.running.closedloop.player import TARGET_MISSED
from benchtool.validation import answers
from benchtool.validation.adjustments import Adjustments
from benchtool.validation.answers import Answer
from benchtool.validation.components import NOTABLE, ComponentVerdict, judge_components
from benchtool.validation.log_count import LogCount, RemovedPart
from benchtool.validation.measurement import Sensor, sensors_of
from benchtool.validation.shaft_doubt import ShaftDoubt, shaft_doubt

_BREAKING = 2.0  # seconds before a failure is noticed, in which the shaft may be no spring


@dataclass(frozen=True)
class Validation:
    """The verdict on a run so far."""

    state: State
    simulated: bool  # played on a simulated rig
    ticks: int
    missed_ticks: int
    played_share: float  # of the programme
    tolerance: float
    components: tuple[ComponentVerdict, ...]
    restarts: int  # stop-start cycles that no plan has
    holds: int
    gaps: int  # stops that are not in the log
    failure: str | None  # how it is known that the specimen has failed
    adjustments: Adjustments | None  # None in open loop
    warnings: tuple[str, ...]
    shaft_doubt: ShaftDoubt | None  # why the counted torque may not be the shaft's
    peak_power_w: float  # of the feedback, in either direction
    plan_id: str
    planned_tolerance: float
    tolerance_chosen_afterwards: bool  # as it is not the plan's
    sensors: tuple[Sensor, ...]
    replaced: tuple[RemovedPart, ...]  # the parts that the logbook records as replaced
    damage_applied: bool | None  # None until the end, or if it is in doubt
    measurement_can_prove: bool | None  # None without components
    specimen_survived: bool
    answers: tuple[Answer, Answer, Answer]  # those three, with their reasons

    @property
    def passed(self) -> bool:
        """Whether no part has failed, and no damage as measured is off its target or in doubt."""
        applied = self.damage_applied is not False and self.shaft_doubt is None
        return applied and self.specimen_survived

    @property
    def conclusive(self) -> bool:
        """Whether every component has damage enough to judge, and a count that can be trusted."""
        return self.shaft_doubt is None and all(c.verdict != "early" for c in self.components)

    @property
    def _missed(self) -> list[ComponentVerdict]:
        return [component for component in self.components if component.verdict in ("low", "high")]

    @property
    def summary(self) -> str:
        """The verdict in a sentence."""
        within = f"{self.tolerance * 100:g} %"
        if self.failure is not None:
            damages = ", ".join(f"{c.name} {c.failure_ratio:#.4g}" for c in self.components)
            then = f" Damage ratios then: {damages}." if damages else ""
            return f"The specimen failed: {self.failure.rstrip('.')}.{then}"
        if broken := [answers.removal(part) for part in self.replaced if part.failed]:
            return f"The specimen failed. {' '.join(broken)}"
        if not self.components:
            return "The plan has no components, so there is no damage to count."
        missed = "; of ".join(f"{c.name} is too {c.verdict}" for c in self._missed)
        if self.shaft_doubt:
            counted = f" As counted, the damage of {missed}." if missed else ""
            return f"Cannot tell: {self.shaft_doubt.reason}{counted}"
        if self.damage_applied is False:
            return self.answers[0].reason
        if self.state is State.FINISHED and not self.measurement_can_prove:
            return (
                "Passed as measured, but not proven: every component has its target damage within "
                f"{within}, and the sensors leave more than that open."
            )
        if self.state is State.FINISHED:
            return f"Passed: every component has its target damage, within {within}."
        if not self.played_share:
            return "Nothing of the programme has been played yet."
        if early := [c.name for c in self.components if c.verdict == "early"]:
            return f"Too early to tell: there is too little damage yet to judge {', '.join(early)}."
        but = "" if self.measurement_can_prove else " But the sensors cannot prove so fine a match."
        return f"On track: every component has the damage planned so far, within {within}.{but}"


def judge(log: RunLog, counted: LogCount, tolerance: float) -> Validation:
    """Return the verdict on the run so far."""
    plan, standing = log.plan, log.standing
    adjustments = _adjustments(log) if plan.steerable else None
    steered = adjustments is not None and adjustments.steered
    sensors, doubt = sensors_of(log), _doubt(log, counted, tolerance)
    components = (
        judge_components(log, counted, tolerance, steered, sensors) if plan.components else ()
    )
    warnings = [*_warnings(log, counted, steered), *_loop_remark(log, components, tolerance)]
    if doubt:
        components = tuple(
            replace(c, verdict="unknown") if c.verdict == "ok" and c.name in doubt.factors else c
            for c in components
        )
        if counted.end.failure:  # the summary is then the failure's
            warnings.append(f"The damage at the failure is in doubt: {doubt.reason}")
    applied = answers.damage_answer(log, components, tolerance, doubt)
    provable = answers.measurement_answer(components, sensors, doubt)
    survived = answers.survival_answer(log, counted)
    return Validation(
        log.state,
        log.simulated,
        standing.ticks,
        standing.missed_ticks,
        log.played_share,
        tolerance,
        components,
        log.restarts,
        log.holds,
        len(log.gaps),
        counted.end.failure,
        adjustments,
        tuple(warnings),
        doubt,
        float(np.abs(counted.power).max(initial=0.0)),
        plan.id,
        plan.tolerance,
        not math.isclose(tolerance, plan.tolerance),
        sensors,
        counted.removed,
        applied.holds,
        provable.holds,
        bool(survived.holds),
        (applied, provable, survived),
    )


def _doubt(log: RunLog, counted: LogCount, tolerance: float) -> ShaftDoubt | None:
    if not log.plan.components:
        return None
    stop = log.standing.ticks
    if counted.end.failure:
        stop = counted.end.tick - math.ceil(_BREAKING * log.plan.rig.rate)
    applied = (counted.applied_history[-1] + counted.removed_applied) * log.plan.reference_damages
    return shaft_doubt(log, stop, applied.tolist(), tolerance)


def _adjustments(log: RunLog) -> Adjustments | None:
    try:
        saved = read_checkpoint(log.plan, log.checkpoint)
    except InputError:  # the verdict rests on the logged ticks, so it can do without
        return None
    return Adjustments.of(log.plan, saved, log.standing.position) if saved.responses else None


def _warnings(log: RunLog, counted: LogCount, steered: bool) -> Iterator[str]:
    yield from log_cautions(log)
    yield from check_attachments(log)
    if (logged := open_failure(log)) and counted.end.failure is None:
        yield f"The specimen is stated to be sound. The log says: {logged.text.rstrip('.')}."
    setpoints = counted.planned_history[-1] + counted.removed_planned
    for part, nominal in zip(log.plan.components, setpoints, strict=True):
        extra = nominal - part.damage_ratio
        if extra > NOTABLE and not steered:
            yield (
                f"Extra stops and starts have taken the setpoints of {part.component.name} past "
                f"the whole programme's damage, by {extra * 100:.3g} % of the reference."
            )


def _loop_remark(
    log: RunLog, components: Sequence[ComponentVerdict], tolerance: float
) -> Iterator[str]:
    remarks = [e.text for e in log.events if e.kind == "note" and e.text.startswith(TARGET_MISSED)]
    if remarks and answers.missed(components, tolerance):
        yield f"The closed loop reports that {remarks[-1]}."
    elif remarks:
        yield (
            "The closed loop aims at the exact target, and reports that"
            f"{remarks[-1].removeprefix(TARGET_MISSED + ':')}. The verdict allows "
            f"{tolerance * 100:g} %, and the recount is within that."
        )
