"""The report that a planner signs a programme off with."""

from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.quantities import format_quantity, readable_unit
from benchbase.units import format_duration, time_unit
from benchtool.fatigue.derived import Load
from benchtool.planning.design import Design
from benchtool.planning.planner import Planned
from benchtool.programme.plan import PlannedComponent
from benchtool.programme.waveform import Waveform
from benchtool.reference.collectives import POWER, Extent
from benchtool.study.presets import find_preset
from benchtool.views.charts import COLOURS, axis, band, chart
from benchtool.views.figures import add_collectives, envelope_chart, peak_of
from benchtool.views.page import Page
from benchtool.views.plans.decisions_report import add_decisions
from benchtool.views.plans.events_report import add_events
from benchtool.views.plans.exposure_report import add_hours, add_parts
from benchtool.views.plans.history_report import add_history
from benchtool.views.plans.procedure_report import add_procedure
from benchtool.views.plans.provenance_report import add_provenance
from benchtool.views.plans.summary import add_summary
from rigdrivers.profile import RigProfile

_STRETCHES = 1200
_EQUIVALENT_CYCLES = 1e7


def write_plan_report(planned: Planned, path: Path) -> None:
    """Write the report of a plan."""
    plan, wave = planned.plan, planned.design.recount.waveform
    page = Page("Test plan", plan.title)
    page.facts(
        {
            "Service life": format_duration(plan.life),
            "Test duration": format_duration(wave.duration),
            "Acceleration": f"{float(f'{plan.life / wave.duration:.3g}'):,.10g} times",
            "Rig": plan.rig.name,
            "Peak power": peak_of(planned.design.recount.power.max(), plan.rig.most_power, "W"),
            "Programme": f"{len(plan.programme.blocks)} blocks in {plan.programme.passes} passes",
        }
    )
    add_summary(page, planned)
    _add_damage(page, planned)
    add_history(page, planned.design)
    add_parts(page, planned.design)
    _add_limits(page, planned.design)
    add_procedure(page, plan)
    add_events(page, planned.design)
    add_hours(page, planned.design)
    add_decisions(page, planned)
    _add_programme(page, plan.rig, wave)
    page.heading("Reference against test")
    for part in plan.components:
        add_collectives(page, part.component, part.reference.matrix(), part.test.matrix())
    add_provenance(page, plan)
    page.write(path)


def _add_damage(page: Page, planned: Planned) -> None:
    page.heading("Damage")
    page.text(
        "Counted from the setpoints, with every ramp, the start and the stop. Kept is the share of "
        "the reference damage that the test does with cycles in the same cell of the rainflow "
        "matrix, or with turns in the same class of load. The equivalent load does "
        "the reference damage in ten million cycles or turns."
    )
    headings = [
        "Component",
        "Load",
        "Exponent",
        "Equivalent load",
        "Target",
        "Damage ratio",
        "Kept",
    ]
    page.table(headings, map(_damage_row, planned.plan.components), words=(0, 1))
    derived = dict.fromkeys(
        d for c in planned.study.components if not c.coupling for d in _derived(c.seen)
    )
    if derived:
        page.table(
            ["Load", "Derived as"], ([load.name, _formula(load)] for load in derived), (0, 1)
        )
    for note in planned.study.notes:
        page.text(note)
    for part in planned.plan.components:
        if part.component.preset:
            preset = find_preset(part.component.preset)
            page.text(
                f"{part.component.name}: the exponent {preset.exponent:g} is from {preset.source}."
            )


def _derived(load: Load) -> list[Load]:
    return [*(each for term in load.terms for each in _derived(term)), *[load] * bool(load.terms)]


def _formula(load: Load) -> str:
    names = [term.name for term in load.terms]
    if load.rule != "sum":
        return f"the {load.rule}{' part' * (load.rule != 'resultant')} of {' and '.join(names)}"
    units = {("N", "Nm"): " m", ("Nm", "N"): "/m"}
    terms = []
    for factor, term in zip(load.factors, load.terms, strict=True):
        unit = units.get((term.unit, load.unit), "")
        terms.append(f"{'-' if factor < 0 else '+'} {abs(factor):g}{unit} x {term.name}")
    return " ".join(terms).removeprefix("+ ")


def _damage_row(part: PlannedComponent) -> list[str]:
    component = part.component
    low, high = component.damage
    equivalent = component.curve.equivalent_load(part.reference_damage, _EQUIVALENT_CYCLES)
    slopes = [component.exponent, *(bend.exponent for bend in component.bends)]
    slopes = slopes if len(slopes) < 4 else [slopes[0], slopes[-1]]
    measure = "" if component.turns else f" {component.curve_in.removesuffix('s')}"
    knee = f", {component.miner} below {format_quantity(component.knee or 0, component.unit)}"
    return [
        component.name,
        f"{component.seen.name}, {component.domain}",
        " then ".join(f"{p:.4g}" for p in slopes) + (knee + measure if component.knee else ""),
        format_quantity(equivalent * component.per_amplitude, component.unit) + measure,
        f"{low:g}" if low == high else f"{low:g} to {high:g}",
        f"{part.damage_ratio:.4f}",
        f"{100 * part.kept:.1f} %",
    ]


def _add_limits(page: Page, found: Design) -> None:
    problem, recount = found.problem, found.recount

    def row(
        name: str,
        unit: str,
        service: Extent,
        values: FloatArray,
        rig: str = "",
        rating: float | None = None,
    ) -> list[str]:
        rms = (recount.integral(values**2) / recount.waveform.duration) ** 0.5
        spans = _span(service.low, service.high, unit), _span(values.min(), values.max(), unit)
        return [
            name,
            *spans,
            rig,
            format_quantity(rms, unit),
            format_quantity(rating, unit) if rating else "",
        ]

    rows = []
    for channel, limits in problem.limits.items():
        unit, values = problem.rig.unit(channel), recount.signals[channel]
        allowed = _span(limits.min, limits.max, unit)
        rows.append(row(channel, unit, problem.extent(channel), values, allowed, limits.rms))
    most = format_quantity(problem.most_power, "W") if problem.rig.limits.power else "no limit"
    power = recount.signals["torque"] * recount.signals["speed"]
    rows.append(row("power", "W", problem.extent(POWER), power, most))
    for load in dict.fromkeys(c.seen for c in problem.components if c.seen.terms):
        rows.append(row(load.name, load.unit, problem.extent(load), load.of(recount.signals)))
    page.heading("Loads and limits")
    page.table(["Load", "Reference", "Test", "Rig", "Test rms", "Continuous rating"], rows)
    test, service = max(map(abs, recount.extremes("speed"))), problem.extent("speed").peak
    if 0 < service < test / 1.1:
        page.text(
            f"The test turns {test / service:.3g} times as fast as the fastest service. The oil "
            "film is counted only for the study's `bearings`, so check it and the heat at that "
            "speed. test.ceiling.speed limits it."
        )


def _span(low: float, high: float, unit: str) -> str:
    if low == high == 0:
        return "none"
    return f"{format_quantity(low, unit)} to {format_quantity(high, unit)}"


def _add_programme(page: Page, rig: RigProfile, wave: Waveform) -> None:
    page.heading("Programme over time")
    page.text(
        "The passes go forwards and backwards through the blocks, so that damage grows evenly. "
        "Each chart spans the lowest and the highest setpoint."
    )
    reach = {c: np.array([wave.in_si(end)[c] for end in wave.reach]) for c in wave.channels}
    ends = map(wave.in_si, (wave.start, wave.turn))
    reach[POWER] = np.sort([end["torque"] * end["speed"] for end in ends], axis=0)
    for block, counts in wave.recordings.items():
        power = wave.in_si(counts)["torque"] * wave.in_si(counts)["speed"]
        reach[POWER][:, wave.block == block] = [[power.min()], [power.max()]]
    reach = {name: levels for name, levels in reach.items() if levels.any()}
    units = {**{channel: rig.unit(channel) for channel in wave.channels}, POWER: "W"}
    edges = np.unique(np.linspace(0, wave.ticks - 1, _STRETCHES + 1).astype(np.int64))
    first = np.searchsorted(wave.first_tick, edges[:-1], side="right") - 1
    last = np.searchsorted(wave.first_tick, edges[1:], side="left") - 1
    time, charts = np.repeat(edges, 2)[1:-1] / wave.rate, []
    for name, (low, high) in reach.items():
        low = np.minimum(np.minimum.reduceat(low, first), low[last])
        high = np.maximum(np.maximum.reduceat(high, first), high[last])
        limit = rig.most_power if name == POWER else np.inf
        charts.append(envelope_chart(name, units[name], time, low.repeat(2), high.repeat(2), limit))
    page.figures(*charts)

    page.heading("The first pass", level=3)
    rows = np.flatnonzero(wave.pass_index == 0)
    clock, seconds = time_unit(wave.first_tick[rows[-1] + 1] / wave.rate)
    time = np.column_stack([wave.first_tick[rows], wave.first_tick[rows + 1]]).ravel() / wave.rate
    charts = []
    for name, levels in reach.items():
        unit, size = readable_unit(units[name], np.abs(levels).max())
        low, high = np.repeat(levels[:, rows] / size, 2, axis=1)
        area = band(name, time / seconds, low, high, COLOURS[0])
        y = axis(f"{name} [{unit}]", rangemode="tozero")
        charts.append(chart(name.capitalize(), [area], f"time [{clock}]", y, height=260))
    page.figures(*charts)
