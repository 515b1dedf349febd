"""The part of a run's report that sets the predicted life against the observed end."""

from benchbase.units import format_duration
from benchtool.validation.outcome import Outcome
from benchtool.validation.prognosis.miner import BOUNDS
from benchtool.views.page import Page
from benchtool.views.runs.score_report import (
    add_meanings,
    cone_charts,
    metrics_table,
    remaining_chart,
)

_AS_GOOD_AS_ONE = 0.999  # a plan meets its target no closer
_FAR_TOO_EARLY = 1e-3  # a Miner sum at which no chart can hold both the prediction and the truth


def life_table(prognosis: Outcome) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows of the table of lives."""
    failed = "failed (assumed)" if prognosis.assumed else "failed"
    sound = "not known" if prognosis.assumed else "survived"
    return ["Component", "Miner sum", "Predicted life", "Life reached", "Curve", "End"], [
        [
            life.name + " (new part)" * life.replaced,
            f"{life.miner_sum:#.4g}",
            format_duration(life.predicted_life_s),
            format_duration(life.field_time_s),
            "absolute" if life.absolute else "relative",
            failed if prognosis.failed and life.name == prognosis.component else sound,
        ]
        for life in prognosis.components
    ]


def prognosis_lines(prognosis: Outcome) -> list[str]:
    """Return the prediction and what became of it, in sentences."""
    p, end = prognosis, format_duration(prognosis.end_s)
    if p.actual_life_s is None:
        lines = [
            f"After {end} of rig time, {p.component} has survived to a Miner sum of "
            f"{p.miner_sum:#.4g}."
        ]
        if p.programme_left_s:
            lines[0] += (
                f" The programme has {format_duration(p.programme_left_s)} left, and is to end at "
                f"a Miner sum of {p.final_miner_sum:#.4g}."
            )
        if p.absolute:
            lines.append(_ahead(p))
        others = [c for c in p.components if c.absolute and c.name != p.component]
        also = [c.name for c in others if c.miner_sum < 1 <= c.final_miner_sum]
        if also and p.programme_left_s:
            lines.append(
                f"As planned, the programme takes {', '.join(also)} past a Miner sum of 1."
            )
        if len(p.models) > 1:
            lines.append("Without a failure the models are not scored, as there is no truth yet.")
    else:
        lines = [
            f"After {end} of rig time, {p.component} failed at a Miner sum of {p.miner_sum:#.4g}: "
            f"a field life of {format_duration(p.actual_life_s)}, against "
            f"{format_duration(p.predicted_life_s)} predicted."
        ]
    if p.failed and p.left.final_miner_sum < _AS_GOOD_AS_ONE:
        lines.append(
            "Its failure was predicted past the programme's end, after another "
            f"{format_duration(p.left.field_after_programme_s)} of field time."
        )
    if p.fitted_s:
        lines.append(
            f"That is the part which went in at {format_duration(p.fitted_s)} of rig time, and "
            "its predictions count from then."
        )
    if p.assumed:
        lines.append(
            f"The log cannot tell which component failed; {p.component} has the highest Miner sum. "
            "After inspection, name the component with --failed."
        )
    if relative := [life.name for life in p.components if not life.absolute]:
        lines.append(
            f"There is no absolute S-N curve for {', '.join(relative)}, so the prediction is "
            "failure at the reference damage, and the Miner sum is the damage ratio."
        )
    if p.accuracy is not None and p.accuracy.share_within is not None:
        horizon = format_duration(p.accuracy.horizon_s) if p.accuracy.horizon_s else "none"
        lines.append(
            f"Miner's remaining life was within {p.alpha * 100:g} % of the truth for "
            f"{p.accuracy.share_within * 100:.0f} % of the time. Prognostic horizon: {horizon}."
        )
    return lines


def _ahead(p: Outcome) -> str:
    """Return when a survivor is predicted to fail."""
    left, miner = p.left, p.models[0]
    bounds = " to ".join(f"{share * 100:g}" for share in BOUNDS) + " %"
    field = (
        f"{format_duration(left.field_s)} of field time ({bounds}: "
        f"{format_duration(left.field_low_s)} to {format_duration(left.field_high_s)})"
    )
    if p.miner_sum >= 1:
        return "By Miner's rule its failure is overdue."
    if not p.programme_left_s:
        return f"The programme is over. The part has {field} left."
    fidelity = (
        f"The feedback has {left.fidelity * 100:.4g} % of the damage of the setpoints so far."
    )
    if not (left.within_programme and p.time_s and miner.low_s and miner.high_s):
        return (
            f"{fidelity} At that, the predicted failure lies past the programme's end. The part "
            f"has {field} left now, and {format_duration(left.field_after_programme_s)} then."
        )
    low, high = (
        "past its end" if bound is None or bound > p.programme_left_s else format_duration(bound)
        for bound in (miner.low_s[-1], miner.high_s[-1])
    )
    return (
        f"{fidelity} At that, the rest of the programme breaks the part in "
        f"{format_duration(p.predicted_remaining_s[-1])} of rig time ({bounds}: {low} to {high})."
    )


def add_prognosis(page: Page, prognosis: Outcome) -> None:
    """Add the section on predicted and actual life."""
    page.heading("Predicted against actual life")
    for sentence in prognosis_lines(prognosis):
        page.text(sentence)
    page.table(*life_table(prognosis), words=(0, 4, 5))
    models, left, alone = prognosis.models, prognosis.left, len(prognosis.models) == 1
    if alone and prognosis.failed and 0 < prognosis.miner_sum < _FAR_TOO_EARLY:
        page.text("A failure at so small a Miner sum is not the fatigue that was predicted.")
        return
    if alone and not (prognosis.time_s and (prognosis.failed or left.within_programme)):
        return
    least, most = left.sensor_band
    page.text(
        "The table's lives are field time, and the remaining lives below are rig time. Miner's "
        "is the time until the rest of the programme, at the share of its damage that the rig had "
        "done until that moment, brings the sum to 1. Below zero, the failure is overdue. Its "
        f"bounds hold a Weibull scatter of shape {left.shape:g}, by which "
        f"{left.failure_probability * 100:g} % fail at a sum of 1, and the sensor band of "
        f"{least:.3g} to {most:.3g} times the damage."
    )
    if left.final_miner_sum < _AS_GOOD_AS_ONE:
        page.text(
            "The programme ends before the sum is 1. Its predictions are drawn and scored as if "
            "it were then played again."
        )
    clock = "rig time since its fitting" if prognosis.fitted_s else "rig time"
    if not prognosis.failed:
        title = f"Remaining life of {prognosis.component}, with any bounds dotted"
        page.figures(remaining_chart(title, models, prognosis.end_s - prognosis.fitted_s, clock))
        return
    page.figures(*cone_charts(models, prognosis.alpha, clock))
    page.table(*metrics_table(models, prognosis.alpha))
    add_meanings(page)
