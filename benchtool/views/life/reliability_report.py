"""The reports of a Weibull fit and of a maintenance policy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from benchbase.arrays import FloatArray
from benchtool.life.fitting.fit import Bounds, Fit, extrapolation
from benchtool.life.fitting.lifetimes import Lifetimes
from benchtool.life.fitting.positions import failed_shares, median_ranks
from benchtool.life.maintenance import Burden
from benchtool.life.policy import Module, Policy, reliabilities
from benchtool.life.weibull import Weibull
from benchtool.views.charts import COLOURS, GREY, Chart, Trace, axis, chart, line, numbers, points
from benchtool.views.page import Page

_SHARES = np.array([1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.99])
_MAINTENANCE = {
    "none": "Run to failure",
    "perfect": "Perfect tasks",
    "imperfect": "Imperfect tasks",
}


def bounded_row(name: str, value: float, bounds: Bounds) -> list[str]:
    """Return an estimate with its lower and upper bound."""
    return [name, *("none" if each is None else f"{each:.6g}" for each in (value, *bounds))]


@dataclass(frozen=True)
class Demonstrated:
    """The least share that survives a life, if the Weibull shape is that."""

    life: float
    reliability: float
    shape: float


def _rounded(value: float, unit: str = "") -> str:
    """Return a figure for a sentence.

    >>> _rounded(12824.3, "h"), _rounded(0.031234)
    ('12,824 h', '0.03123')
    """
    return f"{value:{',.0f' if 1e3 <= value < 1e12 else '.4g'}} {unit}".rstrip()


def _wear(fit: Fit, confidence: float) -> str:
    low, high = fit.shape_bounds(confidence)
    if fit.shape_given:
        return f"the shape of {fit.weibull.shape:.3g} is assumed, not shown"
    if low is not None and low > 1:
        return "the part wears out, so replacing it by age can pay"
    if high is not None and high < 1:
        return "the part fails early and not by wear, so replacing it by age does harm"
    return "these data do not show whether the part wears out"


def weibull_decision(
    fit: Fit | None, confidence: float, demonstrated: Demonstrated | None, unit: str
) -> str:
    """Return the life to plan on, and what is known of wear."""
    level, clauses = f"{100 * confidence:g} %", []
    if demonstrated:
        clauses.append(
            f"Count on {100 * demonstrated.reliability:.4g} % to survive "
            f"{_rounded(demonstrated.life, unit)}, which is demonstrated with {level} confidence"
        )
    elif fit:
        b10 = _rounded(fit.weibull.quantile(0.1), unit)
        least, _ = fit.quantile_bounds(0.1, confidence)
        if least is None or extrapolation(fit.data, "B10", fit.weibull.quantile(0.1)):
            why = "has no lower bound yet" if least is None else "lies far from all observed times"
            clauses.append(f"Test more before you plan on the B10 life of {b10}, which {why}")
        else:
            clauses.append(
                f"Plan on nine in ten lasting {_rounded(least, unit)}, the lower {level} bound "
                f"on a B10 life of {b10}"
            )
    if fit:
        clauses.append(_wear(fit, confidence))
    elif demonstrated:
        clauses.append(f"nothing has failed, so the shape of {demonstrated.shape:.3g} is assumed")
    return "; ".join(clauses) + "."


def write_weibull_report(
    data: Lifetimes,
    fit: Fit | None,
    confidence: float,
    demonstrated: Demonstrated | None,
    warnings: Sequence[str],
    path: Path,
) -> None:
    """Write the life to plan on, the Weibull plot and the estimates."""
    page, level = Page("Weibull fit", data.source), f"{100 * confidence:g} %"
    unit = f" [{data.unit}]" if data.unit else ""
    page.decision(weibull_decision(fit, confidence, demonstrated, data.unit))
    if fit:
        page.figures(_weibull_plot(fit, confidence, unit))
    elif demonstrated:
        page.figures(_demonstration_plot(demonstrated, level, unit))
    for warning in warnings:
        page.notice(warning)
    facts = {"Specimens": f"{data.count.sum():.0f}", "Failures": str(data.failures)}
    found = {"Between inspections": str(data.interval_failures)} if data.interval_failures else {}
    page.facts(facts | found)
    if fit:
        weibull, whole = fit.weibull, 1 - math.exp(-1)
        rows = [
            bounded_row("Shape", weibull.shape, fit.shape_bounds(confidence)),
            bounded_row(f"Scale{unit}", weibull.scale, fit.quantile_bounds(whole, confidence)),
            bounded_row(f"B10{unit}", weibull.quantile(0.1), fit.quantile_bounds(0.1, confidence)),
        ]
        page.table(["", "Estimate", f"Lower, {level}", f"Upper, {level}"], rows)
    page.write(path)


def _demonstration_plot(shown: Demonstrated, level: str, unit: str) -> Chart:
    lives = np.linspace(0, 2, 101)
    surviving = 100 * shown.reliability ** (lives**shown.shape)
    traces = [
        line(f"at least, with {level} confidence", lives * shown.life, surviving),
        points("the life asked for", [shown.life], [100 * shown.reliability], COLOURS[1]),
    ]
    return chart("Demonstrated reliability", traces, f"time{unit}", "surviving [%]", height=420)


def _linearised(share: ArrayLike) -> FloatArray:
    return np.log(-np.log1p(-np.asarray(share, dtype=np.float64)))


def _observed(data: Lifetimes) -> tuple[FloatArray, list[Trace]]:
    """Return the failed shares that the data show, and their traces."""
    if not data.interval_failures:
        time, rank = median_ranks(data)
        return rank, [points("failures, by median rank", time, _linearised(rank), COLOURS[1])]
    start, end, share = failed_shares(data)
    start = np.where(start > 0, start, end / 10)  # a logarithmic axis has no zero
    height, spans = _linearised(share), np.column_stack([start, end, np.full(end.size, np.nan)])
    return share, [
        line("the span in which they failed", spans.ravel(), height.repeat(3), COLOURS[1], width=1),
        points("failed by then, after Turnbull", end, height, COLOURS[1]),
    ]


def _weibull_plot(fit: Fit, confidence: float, unit: str) -> Chart:
    rank, observed = _observed(fit.data)
    shares = _SHARES[np.searchsorted(_SHARES, rank.min()).clip(1) - 1 :]
    height = _linearised(shares)
    low, high = np.array([fit.quantile_bounds(s, confidence) for s in shares], dtype=np.float64).T
    traces = [
        line("fit", [fit.weibull.quantile(share) for share in shares], height, COLOURS[0]),
        line("bounds", np.r_[low, np.nan, high], np.r_[height, 0, height], GREY, dash="dot"),
        *observed,
    ]
    y = axis("failed [%]", tickvals=numbers(height), ticktext=[f"{100 * s:g}" for s in shares])
    return chart("Weibull plot", traces, axis(f"time{unit}", type="log"), y, height=480)


def interval_table(policy: Policy) -> tuple[list[str], list[list[str]]]:
    """Return the headings and rows of the intervals that exist."""
    rows = [
        ("Least cost (Igba et al.)", policy.interval_h, policy.cost_per_h),
        ("Least cost (age replacement)", policy.replacement_age_h, policy.replacement_cost_per_h),
        ("Highest availability", policy.availability_interval_h, None),
        ("Required reliability", policy.reliability_interval_h, None),
        ("Run to failure (mean life)", policy.mtbf_h, policy.run_to_failure_cost_per_h),
    ]
    return ["Criterion", "Interval [h]", "Cost an hour"], [
        [name, f"{hours:.6g}", f"{cost:.6g}" if cost else ""] for name, hours, cost in rows if hours
    ]


def feasibility(policy: Policy) -> str:
    """Return whether preventive maintenance pays, in words."""
    failing = f"{policy.design_life_cost_run_to_failure:,.0f} over {policy.design_life_h:g} h"
    if policy.design_life_cost is None:
        return f"Running to failure costs {failing}."
    pays = "pays" if policy.economic else "does not pay"
    return (
        f"The part wears out, and preventive maintenance {pays}"
        f": it costs {policy.design_life_cost:,.0f}, and running to failure {failing}. At this "
        f"interval it pays while a task costs under {policy.feasibility_bound:.2f} of a repair."
    )


def _maintenance_decision(module: Module, policy: Policy) -> str:
    best, required = policy.interval_h if policy.economic else None, policy.reliability_interval_h
    life, failing = policy.design_life_h, _rounded(policy.design_life_cost_run_to_failure)

    def costs(interval: float) -> str:
        return (
            f"that costs {_rounded(module.cost.rate(interval) * life)} over "
            f"{_rounded(life, 'h')}, against {failing} for running it to failure"
        )

    if required and module.reliability and (best is None or required < best):
        return (
            f"Maintain the part every {_rounded(required, 'h')}, to keep the required reliability "
            f"of {100 * module.reliability:g} %: {costs(required)}."
        )
    if best:
        return f"Maintain the part every {_rounded(best, 'h')}: {costs(best)}."
    return (
        f"Run the part to failure: that costs {failing} over {_rounded(life, 'h')}, and no fixed "
        "interval up to its mean life costs less."
    )


def write_maintenance_report(module: Module, policy: Policy, path: Path) -> None:
    """Write the interval to choose and the others, with the paper's Figures 2 to 5."""
    page = Page("Maintenance", f"Weibull shape {policy.shape:.4g}, mean life {policy.mtbf_h:.6g} h")
    page.decision(_maintenance_decision(module, policy))
    hours, cost = np.linspace(0.02, 1, 200) * policy.mtbf_h, module.cost
    y = axis("cost an hour", range=[0, 1.5 * cost.run_to_failure])
    costs = [
        line("Igba et al.", hours, cost.rate(hours)),
        line("age replacement", hours, cost.replacement_rate(hours)),
        line("run to failure", hours[[0, -1]], [cost.run_to_failure] * 2, GREY, dash="dot"),
    ]
    if policy.interval_h and policy.cost_per_h:
        costs.append(points("best", [policy.interval_h], [policy.cost_per_h], COLOURS[0]))
    if required := policy.reliability_interval_h:
        costs.append(line("required reliability", [required] * 2, y["range"], GREY, dash="dash"))
    page.figures(chart("Cost", costs, "interval [h]", y, height=420))
    for note in policy.notes:
        page.notice(note)
    page.table(*interval_table(policy))
    page.text(feasibility(policy))
    shapes = []
    for shape in (policy.shape, 1, 0.5):
        other = Burden(Weibull.from_mean(shape, policy.mtbf_h), cost.planned, cost.repair)
        shapes.append(line(f"shape {shape:.3g}", hours, other.rate(hours)))
    wide = axis("cost an hour", range=[0, 4 * cost.run_to_failure])
    charts = [chart("Only a part that wears out has a best interval", shapes, "interval [h]", wide)]
    if module.downtime:
        available = line("availability", hours, 100 / (1 + module.downtime.rate(hours)))
        charts.append(chart("Availability", [available], "interval [h]", "available [%]"))
    time = np.linspace(0, module.design_life, 800)
    curves = reliabilities(module, policy.interval_h, time)
    traces = [line(_MAINTENANCE[name], time, 100 * share) for name, share in curves.items()]
    charts.append(chart("Reliability of the gearbox", traces, "time [h]", "without failure [%]"))
    page.figures(*charts)
    page.write(path)
