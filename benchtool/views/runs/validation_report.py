"""The report that shows what damage a run has really applied."""

from dataclasses import astuple
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from benchbase.units import YEAR, format_duration
from benchtool.runlog.format import Event
from benchtool.runlog.logbook import LogbookEntry, read_logbook
from benchtool.runlog.reader import RunLog
from benchtool.runlog.states import State
from benchtool.running.closedloop.player import TARGET_MISSED
from benchtool.validation.answers import describe_sensors
from benchtool.validation.components import ComponentVerdict
from benchtool.validation.indicators.condition import Condition
from benchtool.validation.log_count import LogCount
from benchtool.validation.outcome import Outcome
from benchtool.validation.verdict import Validation
from benchtool.views.charts import COLOURS, GREY, Chart, axis, chart, line
from benchtool.views.figures import add_collectives, envelope_chart, peak_of, time_unit
from benchtool.views.page import Page
from benchtool.views.runs.indicator_report import add_indicators
from benchtool.views.runs.prognosis_report import add_prognosis

DAMAGE_CAPTION = "Damage, as a share of that in the whole service life:"
_VERDICTS = {
    "ok": "ok",
    "low": "too low",
    "high": "too high",
    "early": "too early to tell",
    "unknown": "cannot tell",
    "partial": "in part",
}


def _ratios(*ratios: float, digits: int = 4) -> str:
    """Return a damage ratio or a range of them. At the start of a test they are millionths.

    >>> _ratios(0.99871), _ratios(5.429e-8, 6e-8)
    ('0.9987', '0.05429 to 0.06 ppm')
    """
    if not 0 < max(ratios) < 1e-3:
        return " to ".join(f"{ratio:#.{digits}g}" for ratio in ratios)
    shown = (np.format_float_positional(1e6 * r, digits, False, False, "-") for r in ratios)
    return " to ".join(shown) + " ppm"


def damage_table(validation: Validation) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows of the damage table."""
    headings = ["Component", "Applied", "Setpoints", "Accepted", "Sensor band", "Service time"]
    return [*headings, "Verdict"], [
        [
            c.name,
            _ratios(c.applied_ratio),
            _ratios(c.planned_ratio),
            _ratios(c.lowest_ratio, c.highest_ratio),
            _ratios(c.possible_low_ratio, c.possible_high_ratio, digits=3),
            format_duration(c.field_years * YEAR),
            _verdict(c, validation),
        ]
        for c in validation.components
    ]


def _verdict(c: ComponentVerdict, validation: Validation) -> str:
    """The worst comes first, and "ok" stands alone only if nothing speaks against it."""
    earlier = [part for part in validation.replaced if part.name == c.name]
    fate = {True: "", False: "FAILED", None: "may have FAILED"}[c.survived]
    if earlier and not fate:
        fate = "FAILED, replaced" if any(part.failed for part in earlier) else "replaced"
    damage = _VERDICTS[c.verdict]
    if c.verdict == "ok" and not c.provable:
        damage = "ok, not provable"
    return f"{fate}; damage {damage}" if fate else damage


def replaced_table(validation: Validation) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows of the table of parts that were taken out."""
    headings = ["Replaced", "Part", "Fitted at", "Ended at", "Applied", "Service time"]
    return [*headings, "Logbook entry", "End"], [
        [
            part.name,
            str(part.number),
            format_duration(part.fitted_s),
            format_duration(part.end_s),
            _ratios(part.end_ratio),
            format_duration(part.field_time_s),
            str(part.entry),
            "failed" if part.failed else "sound",
        ]
        for part in validation.replaced
    ]


def answer_lines(validation: Validation) -> list[str]:
    """Return the verdict's three questions, each with its answer."""
    return [f"{a.question} {a.word}. {a.reason}" for a in validation.answers]


def adjustment_lines(validation: Validation) -> list[str]:
    """Return what the closed loop has done, in sentences."""
    done = validation.adjustments
    if not validation.components:
        return []
    if done is None:
        return ["The run is in open loop: it has sent the programme as it was planned."]
    lines = [
        f"Largest compensation of the {c.channel}: {c.peak * 100:+.2f} % of the amplitude, and "
        f"{c.mean * 100:+.2f} % of the limit on the mean."
        for c in done.corrections
    ]
    if done.steered or done.added_s:
        lines.append(
            f"Added to the programme: {format_duration(done.added_s)}. Cut from it: "
            f"{format_duration(done.cut_s)}. Latest speed: {done.speed_factor * 100:.1f} % of plan."
        )
    return lines


def tolerance_note(validation: Validation) -> str:
    """Return what is said of a tolerance that is not the plan's."""
    return (
        f"The tolerance of {validation.tolerance * 100:g} % was chosen afterwards. "
        f"The plan's is {validation.planned_tolerance * 100:g} %."
    )


def write_validation_report(
    log: RunLog,
    counted: LogCount,
    validation: Validation,
    prognosis: Outcome | None,
    condition: Condition,
    path: Path,
) -> None:
    """Write the report of a run."""
    plan = log.plan
    page = Page("Validation", plan.title)
    good = validation.conclusive and log.state not in (State.FAULTED, State.INTERRUPTED)
    good &= validation.measurement_can_prove is not False
    page.notice(validation.summary, ("good" if good else "warning") if validation.passed else "bad")
    if validation.tolerance_chosen_afterwards:
        page.notice(tolerance_note(validation))
    if plan.components:
        page.definitions({a.question: f"{a.word}. {a.reason}" for a in validation.answers})
    page.facts(
        {
            "Plan ID": validation.plan_id,
            "State": validation.state.value,
            "Programme played": f"{validation.played_share * 100:.4g} %",
            "Rig time": format_duration(validation.ticks / plan.programme.rate),
            "Missed ticks": str(validation.missed_ticks),
            "Extra stop-starts": str(validation.restarts),
            "Holds": str(validation.holds),
            "Gaps": str(validation.gaps),
            "Peak power": peak_of(validation.peak_power_w, plan.rig.most_power, "W"),
            "Rig": plan.rig.name + (", simulated" if validation.simulated else ""),
        }
    )
    if log.state in (State.FAULTED, State.STOPPED, State.INTERRUPTED):
        page.notice(f"The run is {log.state}: {log.cause.rstrip('.')}.")
    for warning in validation.warnings:
        page.notice(warning)
    if prognosis is not None:
        _add_damage(page, log, counted, validation, prognosis)
    add_indicators(page, log, counted, prognosis, condition)
    if validation.ticks:
        page.heading("Feedback over time")
        rig, time = plan.rig, counted.envelope_time
        for channel, (low, high) in counted.envelopes.items():
            page.figures(envelope_chart(channel, rig.unit(channel), time, low, high))
        page.figures(envelope_chart("power", "W", time, *counted.power, rig.most_power))
    if validation.ticks and plan.components:
        page.heading("Reference against applied")
        for part, applied in zip(plan.components, counted.applied, strict=True):
            add_collectives(page, part.component, part.reference.matrix(), applied, "Applied")
    _add_logbook(page, log)
    _add_events(page, log)
    page.write(path)


def _add_damage(
    page: Page, log: RunLog, counted: LogCount, validation: Validation, prognosis: Outcome
) -> None:
    plan = log.plan
    page.heading("Damage")
    uncertainties = describe_sensors(validation.sensors)
    page.text(
        "Each figure is damage over the reference damage of the whole service life. Applied is "
        "counted from the logged feedback. Setpoints is the count of the same ticks' nominal "
        "setpoints, with any top-up or trim. The true damage lies in the sensor band if each "
        f"channel is measured within its uncertainty: {uncertainties}. Service time is the "
        f"applied damage times the service life of {format_duration(plan.life)}."
    )
    page.table(*damage_table(validation), words=(0, 6))
    if validation.replaced:
        page.text(
            "The table above is of the parts that are fitted now, each counted from zero. These "
            "were taken out; the times are rig time."
        )
        page.table(*replaced_table(validation), words=(0, 7))
    if validation.ticks:
        page.figures(*(_history(c.name, counted, i) for i, c in enumerate(validation.components)))
        add_prognosis(page, prognosis)
        page.heading("Compensation, top-up and trim")
        for sentence in adjustment_lines(validation):
            page.text(sentence)


def _history(name: str, counted: LogCount, index: int) -> Chart:
    unit, seconds = time_unit(counted.history_time[-1])
    time = counted.history_time / seconds
    lines = [
        line("Setpoints", time, counted.planned_history[:, index], GREY + "66", width=6),
        line("Applied", time, counted.applied_history[:, index], COLOURS[1], width=2),
    ]
    return chart(name, lines, f"rig time [{unit}]", axis("damage ratio", rangemode="tozero"))


def _clock(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S}"


def _add_logbook(page: Page, log: RunLog) -> None:
    def said(entry: LogbookEntry) -> str:
        files = (f" [{a.name}: {a.path(Path()).as_posix()}]" for a in entry.record.attachments)
        fate = f"(Withdrawn by entry {entry.withdrawn_by}.) " if entry.withdrawn_by else ""
        return fate + entry.record.text + "".join(files)

    if entries := read_logbook(log):
        page.heading("Logbook")
        page.table(
            ["Entry", "Time (UTC)", "Rig time", "By", "Kind", "Text"],
            (
                [
                    str(entry.number),
                    _clock(entry.time),
                    format_duration(entry.rig_time_s),
                    entry.record.by or "not named",
                    entry.record.subject,
                    said(entry),
                ]
                for entry in entries
            ),
            words=(0, 1, 3, 4, 5),
        )


def _add_events(page: Page, log: RunLog) -> None:
    def rig_time(tick: int) -> str:
        return format_duration(tick / log.plan.programme.rate)

    def detail(event: Event) -> str:
        if event.kind == "note" and event.text.startswith(TARGET_MISSED):
            return f"{event.text} (by the closed loop's own aim, not the verdict's tolerance)"
        return "another profile of the rig is in use" if event.kind == "rig" else event.text

    page.heading("Starts and events")
    page.table(
        ["Session", "Started (UTC)", "Rig time", "Rig", "Clock", "Version"],
        (
            [
                str(session.number),
                _clock(session.time),
                rig_time(session.first_tick),
                session.address or "built-in simulation",
                "virtual" if session.virtual_time else "real",
                session.version,
            ]
            for session in log.sessions
        ),
        words=(0, 1, 3, 4, 5),
    )
    if log.gaps:
        page.table(
            ["Gap at rig time", "Last logged (UTC)", "Next start (UTC)"],
            (
                [rig_time(tick), _clock(since), "none yet" if until is None else _clock(until)]
                for tick, since, until in map(astuple, log.gaps)
            ),
            words=(0, 1, 2),
        )
    page.table(
        ["Session", "Time (UTC)", "Rig time", "Event", "Detail"],
        ([str(e.leg), _clock(e.time), rig_time(e.tick), e.kind, detail(e)] for e in log.events),
        words=(0, 1, 3, 4),
    )
