"""From a table's numbers to revolutions at loads, or to cycles. See docs/how-to/plan/tables.md."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.fields import Model, ShaftSpeed
from benchbase.quantities import Quantity, si_unit
from benchbase.units import YEAR, format_duration, unit_factor
from benchtool.loads.collectives.bins import Bins, Places, first_overlap
from benchtool.loads.collectives.headings import LOADS, WEIGHTS, Heading, Place
from benchtool.loads.collectives.layouts import Entries, read_entries
from benchtool.loads.reading import Name

_STATED: dict[str, Place] = {"centres": "centre", "lower edges": "lower", "upper edges": "upper"}
_CYCLES = ({"mean", "range"}, {"mean", "amplitude"}, {"from", "to"})
_PLAIN = ("", "-", "1", "#", "n", "rev", "revs", "u", "cycles")  # what a count has for a unit
_DISAGREEING = 0.05
_A_YEAR = re.compile(r"(?i)\s*(?:/|\bper |\bpro )\s*(?:y|yr|year|a|jahr)$")
_FRACTIONS = 1.05  # a sum of percentages that may be one of fractions
_FASTEST = 500  # cycles or revolutions a second, as a mean over the whole service


class MatrixKeys(Model):
    """The headings of a matrix whose corner cell does not give them."""

    rows: Name
    """The heading of the rows, such as `"from [kN]"`."""
    columns: Name
    """The heading of the columns, such as `"to [kN]"`."""
    cells: Name | None = None
    """What the cells contain, such as `half cycles` or `"time [h]"`. Beside a range or an amplitude
    they are cycles if this is absent."""


class TableKeys(Model):
    """What a study says about a table, where the table itself does not."""

    load: Name
    """The table's load: an axis, or an entry of `loads`, on the rotor side."""
    sheet: Name | None = None
    """The sheet to read, in a workbook that has several."""
    matrix: MatrixKeys | None = None
    """The headings of a matrix, where its corner has none."""
    unit: Name | None = None
    """The unit of the loads, where the headings give none. A unit that contradicts theirs is
    refused."""
    bins: Literal["centres", "lower edges", "upper edges"] | None = None
    """What a single number says of its bin. In a list it acts on the loads, but not on the
    speeds."""
    count_at: Literal["centre", "outer edge"] = "centre"
    """Where a bin counts if it is given by its edges. `outer edge` shortens a life and makes a test
    harder."""
    speed: ShaftSpeed | None = None
    """One speed for all rows, in a table that has no such column."""
    mean: Quantity | None = None
    """One mean for all cycles, in a table that has no such column."""


@dataclass(frozen=True, eq=False)
class TurnRows:
    """Revolutions at signed loads, with the speed and the time of each row if they are known."""

    load: FloatArray
    revolutions: FloatArray
    timing: tuple[FloatArray, FloatArray] | None = None  # rad/s, and seconds


@dataclass(frozen=True, eq=False)
class CycleRows:
    """Whole load cycles."""

    amplitude: FloatArray
    mean: FloatArray
    count: FloatArray


Rows = TurnRows | CycleRows


@dataclass(frozen=True)
class Collective:
    """A table's rows that are not empty, in SI."""

    unit: str
    rows: Rows
    outer: Rows | None  # at their outer edges, if bins are counted at their centres
    warnings: tuple[str, ...]


def read_collective(path: Path, keys: TableKeys, per: float = YEAR) -> Collective:
    """Read a load-duration, load-revolution or rainflow table that stands for `per` seconds."""
    matrix = keys.matrix
    stated = (matrix.rows, matrix.columns, matrix.cells or "") if matrix else None
    table = _Table(path.name, read_entries(path, keys.load, keys.sheet, stated), keys, per)
    read = table.turns if table.turning else table.cycles
    rows, outer = read(outer=False), read(outer=True)
    by_edges = any(bins.by_edges for name, bins in table.bins.items() if name != "speed")
    if keys.count_at == "outer edge" and not by_edges:
        raise InputError(
            f"{path.name} gives single values, which are taken as they stand. Leave out "
            "`count_at`, or give the bins' edges alone."
        )
    if keys.count_at == "outer edge":
        rows, by_edges = outer, False
    warnings = tuple(dict.fromkeys(table.warnings))
    return Collective(table.unit, rows, outer if by_edges else None, warnings)


class _Table:
    """A table's columns in SI, checked."""

    def __init__(self, name: str, entries: Entries, keys: TableKeys, per: float) -> None:
        self._name, self._keys, self._places = name, keys, Places(name, entries.places)
        self.unit, self._per = "", per
        self.warnings: list[str] = []
        kinds = {heading.quantity for heading, _ in entries.columns}
        self.turning = not kinds & {"cycles", "half cycles"}
        if not kinds & {*WEIGHTS}:
            raise InputError(
                f'{name} does not say what it counts. Head that column "cycles", "half cycles" or '
                '"revolutions".'
            )
        given: dict[str, dict[Place, FloatArray]] = defaultdict(dict)
        for written, values in entries.columns:
            heading = self._placed(written, entries.matrix, kinds)
            if heading.place in given[heading.quantity]:
                raise InputError(f'{name} has two columns for "{heading.quantity}". Keep one.')
            if heading.unit == "%" and values.sum() < _FRACTIONS:
                self.warnings.append(
                    f"{name}: its shares add up to {values.sum():.3g} % only. If they are "
                    "fractions of 1, multiply them by 100."
                )
            given[heading.quantity][heading.place] = values * self._factor(heading)
        given.pop("count", None)
        self._weights = {kind: given.pop(kind)["value"] for kind in WEIGHTS if kind in given}
        for kind, values in self._weights.items():
            self._places.require(values >= 0, f'"{kind}" is negative. Write 0 or more.')
            if kind != "time" and (rate := values.sum() / per) > _FASTEST:
                self.warnings.append(
                    f"{name} has {values.sum():.3g} {kind} in {format_duration(per)}, which is "
                    f"{rate:.3g} a second. Check the counts, and `per`."
                )
        self._used = np.any([values > 0 for values in self._weights.values()], axis=0)
        if not self._used.any():
            raise InputError(f'{name}: "{next(iter(self._weights))}" is 0 in every row.')
        self.bins = {kind: Bins.of(kind, each, self._places) for kind, each in given.items()}
        self._check_overlap(any({*each} != {"value"} for each in given.values()))

    def _placed(self, heading: Heading, matrix: bool, kinds: set[str]) -> Heading:
        if self.turning and heading.quantity in ("from", "to") and not matrix:
            return Heading("load", "lower" if heading.quantity == "from" else "upper", heading.unit)
        if heading.quantity not in (*LOADS, *["speed"] * matrix):
            return heading
        stated = _STATED.get(self._keys.bins or "")
        if heading.place == "value" and matrix and not stated:
            raise InputError(
                f'{self._name} does not say if the matrix\'s "{heading.quantity}" values are its '
                "bins' centres or edges. Give `bins`: centres, lower edges or upper edges."
            )
        if stated and heading.place not in ("value", stated):
            raise InputError(
                f'{self._name} itself says which value of its bins "{heading.quantity}" is, and '
                "`bins` says otherwise. Leave the key out."
            )
        return replace(heading, place=stated) if stated else heading

    def _factor(self, heading: Heading) -> float:
        kind, unit = heading.quantity, "" if heading.unit == "-" else heading.unit
        place = f'{self._name}, "{kind}"'
        if kind == "time" and unit == "%":
            return self._per / 100
        if kind in WEIGHTS and (yearly := _A_YEAR.search(unit)):
            return self._factor(replace(heading, unit=unit[: yearly.start()])) * self._per / YEAR
        if kind not in (*LOADS, "speed", "time"):
            if unit.casefold() not in _PLAIN:
                raise InputError(f'{place}: "{unit}" is no unit of a count. Give plain numbers.')
            return 1.0
        stated = self._keys.unit if kind in LOADS else None
        if not (unit := unit or stated or ""):
            example = {"speed": "rpm", "time": "h"}.get(kind, "kNm")
            raise InputError(
                f'{place}: the unit is missing. Give it in the heading, as in "{kind} [{example}]"'
                + (", or with the key `unit`." if kind in LOADS else ".")
            )
        try:
            if kind not in LOADS:
                return unit_factor(unit, "s" if kind == "time" else "rad/s")
            self.unit = self.unit or si_unit(unit)
            factor = unit_factor(unit, self.unit)
            if stated and not math.isclose(factor, unit_factor(stated, self.unit)):
                raise InputError(f"it is in {unit}, but `unit` says {stated}. Leave the key out.")
        except InputError as error:
            raise InputError(f"{place}: {error}") from error
        return factor

    def _check_overlap(self, binned: bool) -> None:
        if pair := first_overlap([*self.bins.values()]):
            first, second = (self._places.rows[row] for row in pair)
            if binned:
                raise InputError(
                    f"{self._name}, {second}: its bin overlaps that of {first}, so loads may be "
                    "counted twice. Correct the bins, or join the two."
                )
            self.warnings.append(
                f"{self._name} has the same values on {first} and {second}. Such rows add up."
            )
        elif self.turning and "speed" in self.bins and self.bins["speed"].edges is None:
            self._check_loads_alone()

    def _check_loads_alone(self) -> None:
        """A row's one speed is often its mean, and then does not set two bins of the load apart."""
        if "load" not in self.bins or (edges := self.bins["load"].edges) is None:
            return
        (lower, upper), rows = np.unique(edges, axis=1, return_index=True)
        if pair := first_overlap([Bins(lower, (lower, upper))]):
            first, second = (self._places.rows[row] for row in sorted(rows[[*pair]]))
            self.warnings.append(
                f"{self._name}, {second}: its bin of the load overlaps that of {first}. Both "
                "count, as their speeds differ. If those are mean speeds, correct the bins."
            )

    def _with_key(self, kind: str, value: float | None) -> FloatArray | None:
        """Return a column, or the key that stands in for it."""
        if value is None:
            return self.bins[kind].value if kind in self.bins else None
        if kind in self.bins:
            raise InputError(f'{self._name} has its own "{kind}". Leave out that key.')
        return np.full(self._used.size, value)

    def turns(self, outer: bool) -> TurnRows:
        if {*self.bins} - {"speed"} != {"load"} or self._keys.mean:
            raise InputError(
                f"{self._name}: a table of {next(iter(self._weights))} takes a `load`, and no "
                "mean, range or amplitude. If it counts load cycles, head them `cycles`."
            )
        bins, speed = self.bins["load"], self._with_key("speed", self._keys.speed)
        load = bins.towards(bins.value) if outer else bins.value
        turns, seconds = self._weights.get("revolutions"), self._weights.get("time")
        if turns is None:
            if seconds is None or speed is None:
                raise InputError(
                    f"{self._name} gives times but no speed, so the revolutions are not known. "
                    "Add a column `speed` or `revolutions`, or give the key `speed`."
                )
            turns = seconds * np.abs(speed) / math.tau
        elif speed is not None and seconds is not None:
            timed = float((seconds * np.abs(speed)).sum() / math.tau)
            if not math.isclose(timed, turns.sum(), rel_tol=_DISAGREEING):
                self.warnings.append(
                    f"{self._name} has {turns.sum():.4g} revolutions, which are what counts, but "
                    f"its times and speeds make {timed:.4g}. Check that all are the rotor's."
                )
        elif speed is not None:
            seconds = self._turns_over(turns, np.abs(speed), "speed")
        elif seconds is not None:
            speed = self._turns_over(turns, seconds, "time")
        used = self._used
        timing = None if speed is None or seconds is None else (speed[used], seconds[used])
        return TurnRows(load[used], turns[used], timing)

    def _turns_over(self, turns: FloatArray, divisor: FloatArray, kind: str) -> FloatArray:
        self._places.require((divisor > 0) | (turns == 0), f"it has revolutions, but no {kind}.")
        return math.tau * turns / np.where(divisor > 0, divisor, 1.0)

    def cycles(self, outer: bool) -> CycleRows:
        keys, bins = self._keys, self.bins
        if len(self._weights) > 1 or keys.speed is not None:
            raise InputError(
                f"{self._name}: a table of cycles takes one count, and no time, revolutions or "
                "`speed`. Keep the one that is meant."
            )
        kinds = ({*bins} | ({"mean"} if keys.mean else set())) - {"speed"}
        if kinds not in _CYCLES:
            raise InputError(
                f"{self._name} gives cycles by {' and '.join(sorted(kinds))}. It takes `mean` with "
                "either `range` or `amplitude`, or else `from` and `to`. The key `mean` gives one "
                "mean for all rows. Turns under a load are headed `revolutions`."
            )
        if keys.mean:
            keys.mean.check(self.unit)
        if (mean := self._with_key("mean", keys.mean.value if keys.mean else None)) is None:
            start, end = bins["from"].value, bins["to"].value
            if outer:
                rising = np.where(end >= start, 1.0, -1.0)
                start, end = bins["from"].towards(-rising), bins["to"].towards(rising)
            amplitude, mean = np.abs(end - start) / 2, (start + end) / 2
        else:
            (kind,) = kinds - {"mean"}
            sound = (bins[kind].value >= 0) | ~self._used
            self._places.require(sound, f'"{kind}" is negative.')
            size = bins[kind].towards(1.0) if outer else bins[kind].value
            amplitude = size / 2 if kind == "range" else size
        ((kind, count),) = self._weights.items()
        whole = count / 2 if kind == "half cycles" else count
        return CycleRows(amplitude[self._used], mean[self._used], whole[self._used])
