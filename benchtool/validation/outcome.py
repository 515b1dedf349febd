"""A life prediction against the observed end of one specimen."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchbase.errors import InputError
from benchtool.programme.specimen import bearable_damage, component_index
from benchtool.runlog.reader import RunLog, read_run
from benchtool.runlog.states import State
from benchtool.validation.log_count import LogCount, count_log
from benchtool.validation.prognosis.miner import LifeLeft, predict_along
from benchtool.validation.prognosis.predictions import Predictions
from benchtool.validation.prognosis.scoring import (
    ALPHA,
    Accuracy,
    ScoredModel,
    score,
    score_model,
)
from benchtool.validation.prognosis.table import Tabled
from benchtool.validation.specimen_end import inspected_ticks, stop_of_finding


@dataclass(frozen=True)
class SpecimenEnd:
    """How much field time a component had stood when it failed, or when its test ended."""

    name: str
    field_time_s: float
    failed: bool
    simulated: bool
    last_sound_s: float  # the same field time, unless the failure was only found then
    undated: bool  # it was only found then, but the plan has no inspections to bound it


@dataclass(frozen=True)
class ComponentLife:
    """One component at the specimen's end. The times are field time."""

    name: str
    absolute: bool  # if not, the prediction is failure at the reference damage
    miner_sum: float
    predicted_life_s: float
    field_time_s: float  # the actual life, if this component failed
    replaced: bool  # if so, the figures are the new part's
    final_miner_sum: float  # if the rest of the programme goes as planned


@dataclass(frozen=True)
class Outcome:
    """The prediction for the component that failed, or else the one that should fail first."""

    failed: bool
    stated: bool  # by the user, not by the log
    component: str
    assumed: bool  # the specimen failed, and nobody has said which of several components did
    absolute: bool
    miner_sum: float
    predicted_life_s: float  # field time
    actual_life_s: float | None
    end_s: float  # rig time, as all below
    alpha: float
    accuracy: Accuracy | None  # None without a failure, as there is no truth then
    time_s: tuple[float, ...]
    predicted_remaining_s: tuple[float, ...]  # negative once the failure is overdue
    components: tuple[ComponentLife, ...]
    fitted_s: float  # when the part went in; `time_s` and `accuracy` count from then
    programme_left_s: float
    final_miner_sum: float  # the part's, if the rest of the programme goes as planned
    models: tuple[ScoredModel, ...]  # Miner's rule, and then the others
    left: LifeLeft


def predicted_part(log: RunLog, counted: LogCount) -> tuple[int, float]:
    """Return the component that failed or has the highest Miner sum, and when its part went in."""
    plan, end, rate = log.plan, counted.end, log.plan.programme.rate
    ratios = counted.applied_history[counted.history_time <= end.tick / rate][-1]
    index = int(
        np.argmax(ratios * plan.reference_damages / [*map(bearable_damage, plan.components)])
    )
    if end.component is not None:
        index = component_index(plan, end.component, log.folder)
    return index, min(counted.fitted[index], end.tick) / rate


def of_part(
    tabled: Tabled, log: RunLog, counted: LogCount, taken: Sequence[str]
) -> tuple[Predictions, list[str]]:
    """Return a table's predictions for the life of that part, and warnings of all other rows."""
    end, failed = counted.end.tick / log.plan.programme.rate, counted.end.failure is not None
    if tabled.said.model in taken:
        raise InputError(
            f'{tabled.source}, line {tabled.lines[0]}: the name "{tabled.said.model}" is taken. '
            'Give the model another in a column "model".'
        )
    said, warnings = tabled.between(predicted_part(log, counted)[1], end, failed)
    if tabled.failed_at is not None:
        warnings.append(f'{tabled.source}: "failed_at" is not read, as the run has its own end.')
    return said, warnings


def find_outcome(
    log: RunLog, counted: LogCount, alpha: float = ALPHA, others: Sequence[Predictions] = ()
) -> Outcome:
    """Return the prediction against the observed end of the run's specimen.

    `others` are scored beside Miner's rule, as far as they were made while the part was in.
    """
    plan, end = log.plan, counted.end
    end_s, failed = end.tick / plan.programme.rate, end.failure is not None
    before = counted.history_time <= end_s
    ratios = counted.applied_history[before]
    per_ratio = [part.reference_damage / bearable_damage(part) for part in plan.components]
    lives = tuple(
        ComponentLife(
            part.component.name,
            part.component.capacity is not None,
            ratio * factor,
            plan.life / factor,
            ratio * plan.life,
            0 < fitted <= end.tick,
            max(part.damage_ratio - lost, ratio) * factor,
        )
        for part, ratio, factor, fitted, lost in zip(
            plan.components,
            ratios[-1].tolist(),
            per_ratio,
            counted.fitted,
            counted.removed_applied.tolist(),
            strict=True,
        )
    )
    index, fitted_s = predicted_part(log, counted)
    life = lives[index]
    miner, left = predict_along(log, counted, index)
    models = [model.during(fitted_s, end_s) for model in (miner, *others)]
    foreseen = models[0].only(np.isfinite(models[0].remaining_s))
    return Outcome(
        failed,
        end.stated,
        life.name,
        failed and end.component is None and len(lives) > 1,
        life.absolute,
        life.miner_sum,
        life.predicted_life_s,
        life.field_time_s if failed else None,
        end_s,
        alpha,
        score(models[0], end_s - fitted_s, alpha) if failed else None,
        tuple(foreseen.time_s.tolist()),
        tuple(foreseen.remaining_s.tolist()),
        lives,
        fitted_s,
        0.0 if log.state is State.FINISHED else log.remaining,
        life.final_miner_sum,
        tuple(score_model(m, end_s - fitted_s if failed else None, alpha) for m in models),
        left,
    )


def specimen_ends(run_path: str | Path, component: str | None = None) -> list[SpecimenEnd]:
    """Return the field time at which each part of one component failed, or which it has survived.

    Without `component`, it is the one that failed, was replaced or should fail first, and a failure
    that nobody has placed is its own. The failure of another component is a survival until then.
    """
    log = read_run(run_path)
    if component is not None:
        component_index(log.plan, component, log.folder)
    if not log.plan.components:
        raise InputError(f"{log.folder}: its plan has no components, so it has no life to fit")
    counted = count_log(log, at=inspected_ticks(log))
    found = find_outcome(log, counted)
    broken = {part.name for part in counted.removed if part.failed}
    if found.assumed and (component is not None or broken):
        raise InputError(
            f"{log.folder}: the specimen failed, and the log cannot tell whether "
            f"{component or found.component} did. "
            "Name the component with `benchtool validate RUN --failed COMPONENT`."
        )
    broken |= {found.component} if found.failed else set()
    if component is None and len(broken) > 1:
        names = " and ".join(sorted(broken))
        raise InputError(f"{log.folder}: {names} have failed. Choose one with --component.")
    name = component or [*broken, *(p.name for p in counted.removed), found.component][0]
    lives = [
        (part.field_time_s, part.failed, part.fitted_s, part.end_s)
        for part in counted.removed
        if part.name == name
    ]
    index = component_index(log.plan, name, log.folder)
    time, rate = found.components[index].field_time_s, log.plan.programme.rate
    if not lives or (time > 0 and counted.fitted[index] < counted.end.tick):
        failed = found.failed and name == found.component
        lives.append((time, failed, counted.fitted[index] / rate, found.end_s))
    ends, inspected = [], bool(log.plan.programme.inspections)
    for time, failed, fitted_s, end_s in lives:
        stop = stop_of_finding(log, round(end_s * rate)) if failed else None
        sound = time
        if stop is not None and inspected:
            sound = min(time, _last_sound(log, counted, index, round(fitted_s * rate), stop))
        undated = stop is not None and not inspected
        ends.append(SpecimenEnd(name, time, failed, log.simulated, sound, undated))
    return ends


def _last_sound(log: RunLog, counted: LogCount, index: int, fitted: int, stop: int) -> float:
    """Return a part's field time at the last inspection between two ticks, or 0 if it saw none."""
    ticks = [tick for tick in inspected_ticks(log) if fitted < tick < stop]
    if not ticks:
        return 0.0
    row = np.searchsorted(counted.history_time, ticks[-1] / log.plan.programme.rate)
    return float(counted.applied_history[row, index]) * log.plan.life
