"""Score any model's predictions of the remaining life against the observed failures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchbase import options
from benchbase.errors import InputError
from benchbase.inputs import noting_inputs
from benchbase.units import format_duration
from benchtool.jobs.replacing import replaceable
from benchtool.validation.prognosis.scoring import (
    ALPHA,
    ROUNDING,
    ModelMean,
    ScoredModel,
    check_alpha,
    mean_by_model,
    score_model,
)
from benchtool.validation.prognosis.table import (
    Tabled,
    check_specimen,
    read_predictions,
    specimens_in,
)

Time = str | float


@dataclass(frozen=True)
class ScoreResult:
    """The metrics of each model for each specimen, and each model's means over the specimens."""

    alpha: float
    models: tuple[ScoredModel, ...]
    means: tuple[ModelMean, ...]
    warnings: tuple[str, ...]
    report: Path | None
    replaced: tuple[Path, ...] = ()


@noting_inputs()
def score_predictions(
    tables: str | Path | Sequence[str | Path],
    *,
    failed_at: Time | Mapping[str, Time] | None = None,
    alpha: float = ALPHA,
    out: str | Path | None = None,
) -> ScoreResult:
    """Score tables of time and predicted remaining life.

    `failed_at` is a time such as "31.5 h", or seconds, or one for each specimen by its name. A
    table may have it as a column instead. With `out`, score.html is written into that folder.
    """
    check_alpha(alpha)
    tabled, warnings = read_predictions(tables)
    if not tabled:
        raise InputError("Give a table of predictions.")
    failures = _failures(tabled, failed_at)
    models = []
    for each in tabled:
        end = failures[each.said.specimen]
        said, left_out = each.between(0.0, end, failed=True)
        models.append(score_model(said, end, alpha))
        warnings += left_out
    means = mean_by_model(models)
    if len({frozenset(m.specimen for m in models if m.model == k.model) for k in means}) > 1:
        warnings.append("The models are not for the same specimens, so their means do not compare.")
    report = None if out is None else Path(out) / "score.html"
    replaced = replaceable(report) if report else ()
    if report:
        from benchtool.views.runs.score_report import write_score_report  # plotly is slow to import

        sources = ", ".join(dict.fromkeys(each.source for each in tabled))
        write_score_report(sources, models, means, alpha, warnings, report)
    return ScoreResult(alpha, tuple(models), means, tuple(warnings), report, replaced)


def _failures(
    tabled: Sequence[Tabled], failed_at: Time | Mapping[str, Time] | None
) -> dict[str | None, float]:
    names = specimens_in(tabled)
    times: dict[str | None, float] = {}
    if isinstance(failed_at, Mapping):
        for name, time in failed_at.items():
            check_specimen("--failed-at", name, names)
            times[name] = _seconds(time)
    elif failed_at is not None:
        if len(names) > 1:
            raise InputError(
                f"--failed-at: one time for the specimens {', '.join(names)}. Give each its own, "
                f'as in --failed-at "{names[0]}=31.5 h", or in a column "failed_at [h]".'
            )
        times = dict.fromkeys([None, *names], _seconds(failed_at))
    for each in tabled:
        if each.failed_at is not None:
            known = times.setdefault(each.said.specimen, each.failed_at)
            if not math.isclose(known, each.failed_at, rel_tol=ROUNDING):
                raise InputError(
                    f'{each.source}, line {each.lines[0]}: "failed_at" of {each.title} is '
                    f"{format_duration(each.failed_at)}, but --failed-at or another row has "
                    f"{format_duration(known)}. Give one time for each specimen."
                )
    for each in (each for each in tabled if each.said.specimen not in times):
        example = f"{each.said.specimen}=31.5 h" if each.said.specimen else "31.5 h"
        raise InputError(
            f"{each.source}, line {each.lines[0]}: {each.title} has no time of failure. "
            f'Give --failed-at "{example}", or a column "failed_at [h]".'
        )
    return times


def _seconds(time: Time) -> float:
    seconds = options.seconds("--failed-at", time, "31.5 h")
    if not 0 < seconds < math.inf:
        raise InputError(f"--failed-at: {time} is not a finite time above zero")
    return seconds
