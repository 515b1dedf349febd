"""The parts of a report that show a planner's choices, and what each of them costs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from benchbase.channels import format_value
from benchbase.units import format_duration
from benchtool.planning.decisions import Outcome, omitted_share, sensitivity
from benchtool.planning.planner import Planned
from benchtool.planning.search import Search
from benchtool.views.charts import COLOURS, GREY, Chart, axis, bars, chart, line
from benchtool.views.figures import time_unit
from benchtool.views.page import Page

_METHODS = {
    "optimum": "Optimum",
    "rapp": "Rapp et al.",
    "constant-amplitude": "Constant amplitude",
}
_RESIDUES = {
    "half": "Cycles that a load file leaves open count as half cycles (ASTM E1049).",
    "repeat": "Cycles that a load file leaves open are closed, as if the file repeated.",
}


def outcome_table(
    title: str, outcomes: Mapping[str, Outcome | None]
) -> tuple[list[str], list[list[str]]]:
    """Return the headings and rows that set several programmes side by side."""
    some = next((outcome for outcome in outcomes.values() if outcome), None)
    kept, loads = (list(some.kept), list(some.peak)) if some else ([], [])
    headings = [title, "Lasts", *(f"Kept: {name}" for name in kept)]
    headings += [*(f"Peak {load}" for load in loads), "Overtest"]
    rows = []
    for label, found in outcomes.items():
        if found is None:
            rows.append([label, "nothing fits", *[""] * (len(headings) - 2)])
            continue
        shares = [f"{100 * found.kept[name]:.2f} %" for name in kept]
        peaks = [format_value(load, found.peak[load]) for load in loads]
        lasts = format_duration(found.duration_s)
        rows.append([label, lasts, *shares, *peaks, f"{100 * found.overtest:.1f} %"])
    return headings, rows


def add_decisions(page: Page, planned: Planned) -> None:
    """Add the methods side by side, the sequence search, and the sensitivity to the exponents."""
    found, plan = planned.design, planned.plan
    page.heading("Method")
    page.text(
        f"This plan's method: {_METHODS[plan.method]}. {_RESIDUES[plan.residue]} "
        "Overtest is the most by which a damage ratio is above the lower end of its band."
    )
    page.table(*outcome_table("Method", {_METHODS[m]: o for m, o in planned.methods.items()}))
    for component in planned.study.components:
        if (share := omitted_share(found.brief, component)) is not None:
            threshold = format_value(
                component.load, found.brief.test.omission.of(component.load) or 0
            )
            page.text(
                f"{component.name}: cycles below an amplitude of {threshold} are omitted. They do "
                f"{100 * share:.3g} % of the reference damage, which larger cycles make up for."
            )
    if found.search:
        _add_search(page, planned, found.search)
    page.heading("If the exponent is wrong")
    page.text("The damage ratio of this same programme, if the true exponent is 1 lower or higher.")
    rows = []
    for part in plan.components:
        lower, higher = sensitivity(found.brief, found, part.component)
        rows.append(
            [part.component.name, *(f"{r:.3f}" for r in (lower, part.damage_ratio, higher))]
        )
    page.table(["Component", "Exponent - 1", "As given", "Exponent + 1"], rows)


def _add_search(page: Page, planned: Planned, search: Search) -> None:
    page.heading("Sequence of the force against the torque")
    page.text(
        f"An evolutionary search with the seed {planned.plan.seed} scored {search.evaluations[-1]} "
        "orders and pairings. The cycle counts were then corrected for what the new order adds."
    )
    found, charts, rows = planned.design, [], []
    references = found.brief.collectives.matrices
    for component, shuffled, searched in zip(
        search.components, search.shuffled, search.found, strict=True
    ):
        coupled = references[component].total
        alone = references.get(component.uncoupled, references[component]).total
        ratios = np.array([1, shuffled, found.matrices[component].total / coupled])
        shares = np.r_[100, 100 * ratios * coupled / alone]
        labels = ["Reference, torque alone", "Reference", "Test, random order", "Test, optimised"]
        columns = bars(component.name, labels, shares) | {
            "text": [f"{share:.2f} %" for share in shares],
            "marker": {"color": [GREY, GREY, COLOURS[1], COLOURS[0]]},
        }
        charts.append(chart(component.name, [columns], "", "damage [% of torque alone]"))
        rows.append([component.name, *(f"{r:.5f}" for r in (shuffled, searched, ratios[2]))])
    page.table(["Damage ratio", "Random order", "After the search", "In the plan"], rows)
    misses = 100 * np.maximum(search.misses, 1e-7)
    curve = line("best so far", search.evaluations, misses, COLOURS[0], shape="hv")
    y = axis("distance from the target [%]", type="log", exponentformat="none")
    page.figures(*charts, chart("Convergence", [curve], "arrangements scored", y))


def sweep_table(
    durations: Sequence[float], outcomes: Sequence[Outcome | None]
) -> tuple[list[str], list[list[str]]]:
    """Return the headings and rows of a sweep."""
    labels = map(format_duration, durations)
    return outcome_table("Allowed", dict(zip(labels, outcomes, strict=True)))


def write_sweep_report(
    title: str,
    durations: Sequence[float],
    outcomes: Sequence[Outcome | None],
    path: Path,
    warnings: Sequence[str] = (),
) -> None:
    """Write the table and the plots of test duration against kept share, peak load and overtest."""
    page = Page("Sweep of the test duration", title)
    for warning in warnings:
        page.notice(warning)
    page.text("A shorter test keeps fewer cycles unchanged, and then needs higher loads.")
    page.table(*sweep_table(durations, outcomes))
    unit, size = time_unit(max(durations))
    fitting = {d / size: found for d, found in zip(durations, outcomes, strict=True) if found}

    def plot(name: str, y: str, shares: list[Mapping[str, float]]) -> Chart:
        traces = [
            line(key, list(fitting), [100 * row[key] for row in shares]) | {"mode": "lines+markers"}
            for key in shares[0]
        ]
        x = axis(f"allowed duration [{unit}]", rangemode="tozero")
        return chart(name, traces, x, axis(y, rangemode="tozero"))

    if found := list(fitting.values()):
        peaks = [{str(k): v for k, v in each.peak_over_reference.items()} for each in found]
        kept = plot("Kept share", "kept [%]", [each.kept for each in found])
        page.figures(
            *[kept] * bool(found[0].kept),
            plot("Peak load", "peak [% of the reference's]", list(peaks)),
            plot("Overtest", "overtest [%]", [{"overtest": each.overtest} for each in found]),
        )
    page.write(path)
