"""A study's cases as they are written, in a list or a table, and the files that they stand for."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from benchbase.documents import parse_model
from benchbase.errors import InputError
from benchbase.fields import Integer, Number
from benchbase.quantities import SHAFT_UNITS, Channel
from benchbase.units import HOUR
from benchtool.loads.patterns import matching
from benchtool.loads.reading import Name, Reading
from benchtool.loads.tables import Columns, read_columns
from benchtool.programme.format1.components import FORCE
from benchtool.study.reference.flows import HOURS_A_YEAR, Distribution, SignedFlow

_WEIGHTS = ("hours_per_year", "events_per_year")
_AZIMUTH = "azimuth"
_Weight = Annotated[Number, Field(gt=0)]


class Case(Reading):
    """A load file, or a pattern for its seeds, and how much of each year it stands for.

    Give exactly one of `hours_per_year`, `events_per_year` and `flow`. A case's own `scale`
    multiplies that of `reference`. Any other entry that both have replaces that of `reference`.
    """

    file: Name
    """A load file, or a pattern with `*`, `?`, `[...]` or `**`. The files that match are seeds and
    share the case's weight equally; those of one Bladed or HAWC2 run are one seed. A pattern may
    not match another case's file."""
    hours_per_year: _Weight | None = None
    """The hours a year that the file stands for. The file, less its skipped start, repeats to fill
    them. All cases together may have 8766 at most."""
    events_per_year: _Weight | None = None
    """How often the file occurs in a year."""
    flow: SignedFlow | None = None
    """The flow speed that the file stands for. Its hours come from the `distribution` or the
    `record`. With a `record` it may be negative, for the ebb."""
    idle: StrictBool = False
    """Marks an idling or parked turbine, so that a constant load or a standing shaft raises no
    warning."""
    play: Literal["recorded"] | None = None
    """With `recorded`, the test plays this file as it was recorded. The case cannot have a `flow`
    then."""
    times: Annotated[Integer, Field(gt=0, le=10**9)] | None = None
    """How often the test plays a recorded case, all its seeds together. If absent, as often as
    service has it, rounded and at least once."""

    @model_validator(mode="after")
    def _has_one_weight(self) -> Self:
        if [self.hours_per_year, self.events_per_year, self.flow].count(None) != 2:
            raise ValueError(
                "give exactly one of hours_per_year and events_per_year, "
                "or else a flow with reference.distribution or reference.record"
            )
        return self

    @model_validator(mode="after")
    def _can_be_played(self) -> Self:
        if self.times and not self.play:
            raise ValueError(
                "`times` says how often an event is played, and needs `play: recorded`"
            )
        if self.play and self.flow is not None:
            raise ValueError("`play: recorded` needs events_per_year or hours_per_year, not a flow")
        return self

    def repeats_per_year(self, duration: float) -> float:
        """Return how often a file that lasts `duration` seconds occurs in a year."""
        return self.events_per_year or (self.hours_per_year or 0.0) * HOUR / duration


def check_year(cases: Iterable[Case]) -> None:
    """Refuse more hours than a year has."""
    hours = sum(case.hours_per_year or 0.0 for case in cases)
    if round(hours, 6) > HOURS_A_YEAR:
        raise InputError(
            f"hours_per_year adds up to {hours:.10g}, but a year has {HOURS_A_YEAR:g} hours"
        )


def seeds(case: Case, folder: Path) -> list[Case]:
    """Return a case for each file that matches, with an equal share of the weight."""
    names = matching(case.file, folder)
    if not names:
        raise InputError(f'no file matches "{case.file}". Paths start at {folder.absolute()}.')
    shares = {key: whole / len(names) for key in _WEIGHTS if (whole := getattr(case, key))}
    return [case.model_copy(update={"file": name, **shares}) for name in names]


def weighted(cases: list[Case], distribution: Distribution | None) -> list[Case]:
    """Return the cases with hours in place of a flow. Files of one flow share its hours."""
    files = Counter(case.flow for case in cases if case.flow is not None)
    if files and distribution is None:
        raise InputError(
            "a case has a flow, but there is no reference.distribution or .record. Add one."
        )
    for flow in (flow for flow in files if flow < 0):
        raise InputError(f"a distribution has no flow of {flow:g} m/s. Give its magnitude.")
    if distribution is not None:
        if not files:
            raise InputError(
                "no case is weighted by reference.distribution. "
                "Give cases a flow in place of their hours, or remove it."
            )
        shares = {flow: hours / files[flow] for flow, hours in distribution.hours(files).items()}
        for flow in (flow for flow, hours in shares.items() if hours <= 0):
            raise InputError(f"the distribution leaves no time at {flow:g} m/s. Check both.")
        cases = [
            case
            if case.flow is None
            else case.model_copy(update={"flow": None, "hours_per_year": shares[case.flow]})
            for case in cases
        ]
    check_year(cases)
    return cases


def read_case_table(
    path: Path, by_flow: bool, channels: Collection[Channel] = (), record: bool = False
) -> dict[int, Case]:
    """Return a table's cases by their lines. A flow counts only in a row with no other weight.

    If there is no such row, as in a simulation's table, a `record` takes those in hours.
    """
    table = read_columns(path, "file", numeric=(*_WEIGHTS, "flow", "skip"))
    optional = [
        *_WEIGHTS,
        "skip",
        "play",
        "state",
        *["flow"] * by_flow,
        *["times"] * ("play" in table),
    ]
    named = [name for name in table.others() if name.casefold().endswith("channel")]
    table.expect(*optional, read=["file", "flow", *named])
    by_flow = by_flow and "flow" in table
    if not by_flow and not any(name in table for name in _WEIGHTS):
        raise InputError(
            f"{path.name} has no column {' or '.join(_WEIGHTS)}. Add one, "
            'or a column "flow [m/s]" with reference.distribution or reference.record.'
        )
    columns: dict[str, Mapping[int, object]] = {
        name: _weights(table, name) for name in _WEIGHTS if name in table
    }
    if by_flow:
        columns["flow"] = _quantities(table, "flow", "m/s")
    if "skip" in table:
        columns["skip"] = _quantities(table, "skip", "s")
    if "play" in table:
        cells = zip(table.lines, table.text("play"), strict=True)
        columns["play"] = {line: cell.casefold() for line, cell in cells if cell}
        if "times" in table:
            counts = _weights(table, "times").items()
            columns["times"] = {line: int(n) if n.is_integer() else n for line, n in counts}
    names = _channel_names(table, channels)
    azimuths = [] if _AZIMUTH in channels else names.pop(_AZIMUTH, [])
    states = table.text("state") if "state" in table else [""] * len(table.rows)
    cases = {}
    flows = columns.get("flow", {}).keys()
    over_hours = record and flows <= {line for name in _WEIGHTS for line in columns.get(name, {})}
    for index, (line, file) in enumerate(zip(table.lines, table.text("file"), strict=True)):
        row: dict[str, Any] = {key: cells[line] for key, cells in columns.items() if line in cells}
        written = {}
        if over_hours and "flow" in row and "events_per_year" not in row:
            written["hours_per_year"] = row.pop("hours_per_year")
        if row.keys() & _WEIGHTS:
            row.pop("flow", None)
        row["channels"] = {channel: own[index] for channel, own in names.items() if own[index]}
        if azimuths and azimuths[index]:
            row["rotating"] = {"azimuth": azimuths[index]}
        row["idle"] = states[index].casefold() in ("idling", "parked")
        case = parse_model(Case, {"file": file, **row}, f"{path.name}, line {line}")
        cases[line] = case.model_copy(update=written)
    return cases


def _channel_names(table: Columns, channels: Collection[Channel]) -> dict[Channel, list[str]]:
    """Return the `<name>_channel` columns. One that is nearly a channel's is a slip, no remark."""
    usual = *SHAFT_UNITS, FORCE.name, _AZIMUTH
    known = [c for c in (*channels, *usual) if f"{c}_channel" in table]
    others = {c.casefold(): c for c in (*channels, *usual) if c not in known}
    headings = [f"{channel}_channel" for channel in known]
    for column in table.layout.columns:
        stem = re.sub("[-_ ]?(?:chan+[ea]l+s?|chan|kanal)$", "", column.name.casefold())
        if stem == column.name.casefold() or column.name not in table.others(*headings):
            continue
        for close in difflib.get_close_matches(stem, others, n=1, cutoff=0.75):
            raise InputError(
                f'{table.path.name}: the column "{column.name}" is of no channel. '
                f'Did you mean "{others[close]}_channel"?'
            )
    return {channel: table.text(f"{channel}_channel") for channel in known}


def _quantities(table: Columns, name: str, unit: str) -> dict[int, str]:
    cells = zip(table.lines, table.numbers(name, unit, gaps=True).tolist(), strict=True)
    return {line: f"{value!r} {unit}" for line, value in cells if not math.isnan(value)}


def _weights(table: Columns, name: str) -> dict[int, float]:
    """Return the numbers of a column that may have empty cells, by their lines."""
    if table.unit(name) not in ("", "-", "h" if name == "hours_per_year" else ""):
        raise InputError(f'{table.path.name}: "{name}" takes no unit, as its name gives it')
    kept = [index for index, cell in enumerate(table.text(name)) if cell]
    lines, rows = tuple(table.lines[i] for i in kept), tuple(table.rows[i] for i in kept)
    numbers = replace(table, lines=lines, rows=rows).numbers(name).tolist() if kept else []
    return dict(zip(lines, numbers, strict=True))
