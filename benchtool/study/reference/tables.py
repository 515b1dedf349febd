"""`reference.collectives`: tables of loads, and which of them tell a component's damage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.fields import Duration, Length
from benchbase.quantities import Channel
from benchbase.units import format_duration
from benchtool.fatigue.components import Component
from benchtool.fatigue.derived import Load
from benchtool.loads.collectives.reading import Collective, CycleRows, Rows, TableKeys, TurnRows
from benchtool.loads.reading import Name

_FULLEST = 1.05  # of `per`, as starts and stops are often given on top of a whole year's hours
_KINDS = {"N": "forces", "Nm": "moments"}


class TableEntry(TableKeys):
    """A load-duration or rainflow table of one load, and the service time that it stands for."""

    file: Name
    """A CSV file or a workbook."""
    per: Annotated[Duration, Field(gt=0)]
    """The service time that the table stands for, such as `1 y`. Its rows may add up to 5 % more at
    most."""
    coupling: Length | None = None
    """The length k, if the table is of torque - k x force. It then serves the components with that
    `coupling`."""


@dataclass(frozen=True, eq=False)
class Table:
    """A table of the whole life, scaled."""

    name: str
    load: Load
    rows: Rows
    outer: Rows | None = None  # at their outer edges, if bins are counted at their centres
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        entry: TableEntry,
        read: Collective,
        load: Load,
        life: float,
        scale: Mapping[Channel, float],
    ) -> "Table":
        name = entry.file + (f" ({entry.sheet})" if entry.sheet else "")
        if read.unit != load.unit:
            raise InputError(
                f'{name} holds {_KINDS[read.unit]}, but "{load.name}" is in {load.unit}. '
                "Check the table's unit and its `load`."
            )
        timing = read.rows.timing if isinstance(read.rows, TurnRows) else None
        if timing and (seconds := float(timing[1].sum())) > _FULLEST * entry.per:
            raise InputError(
                f"the rows of {name} take {format_duration(seconds)}, but it stands for only "
                f"{format_duration(entry.per)}. Check `per`, and the table's units."
            )
        factors = _factor(load, scale), scale.get("speed", 1.0), life / entry.per
        outer = read.outer and _scaled(read.outer, *factors)
        return cls(name, load, _scaled(read.rows, *factors), outer, read.warnings)

    @property
    def turns(self) -> bool:
        """Whether it is of the rotation domain."""
        return isinstance(self.rows, TurnRows)

    def derived(self, load: Load) -> "Table | None":
        """Return the table of a load that is made of this one's channel alone, if that follows."""
        if self.load.terms or load.channels != (self.load.name,):
            return None
        rows, outer = _mapped(self.rows, load), self.outer and _mapped(self.outer, load)
        return Table(self.name, load, rows, outer) if rows else None


def _factor(load: Load, scale: Mapping[Channel, float]) -> float:
    factor, *others = {scale.get(channel, 1.0) for channel in load.channels}
    if others or (factor < 0 and load.weights is None):
        raise InputError(
            f'reference.scale does not scale "{load.name}" as a whole, and its table cannot be '
            f"taken apart. Give {', '.join(load.channels)} one factor above zero."
        )
    return factor


def _scaled(rows: Rows, factor: float, faster: float, repeats: float) -> Rows:
    if isinstance(rows, CycleRows):
        return CycleRows(abs(factor) * rows.amplitude, factor * rows.mean, repeats * rows.count)
    timing = rows.timing and (faster * rows.timing[0], repeats * rows.timing[1])
    return TurnRows(factor * rows.load, abs(faster) * repeats * rows.revolutions, timing)


def _mapped(rows: Rows, load: Load) -> Rows | None:
    def of(values: FloatArray) -> FloatArray:
        return load.of({load.channels[0]: values})

    if isinstance(rows, TurnRows):
        return TurnRows(of(rows.load), rows.revolutions, rows.timing)
    # Rainflow pairs the same turning points in any load that only rises, or only falls, with it.
    low, high = rows.mean - rows.amplitude, rows.mean + rows.amplitude
    ends = np.array([low.min(), np.clip(0, low.min(), high.max()), high.max()])
    if np.prod(np.sign(np.diff(of(ends)))) < 0:
        return None
    return CycleRows(np.abs(of(high) - of(low)) / 2, (of(high) + of(low)) / 2, rows.count)


def tables_of(tables: Sequence[Table], load: Load, turns: bool) -> list[Table]:
    """Return a load's own tables in a domain, or else those that follow from its one channel's."""
    alike = [table for table in tables if table.turns == turns]
    if own := [table for table in alike if table.load == load]:
        return own
    derived = [t.derived(load) for t in alike if (t.load.name,) == load.channels]
    return [table for table in derived if table] if all(derived) else []


def why_untold(tables: Sequence[Table], component: Component) -> str:
    """Return why no table tells a component's damage, and what would."""
    load = component.seen
    kind = "durations or revolutions" if component.turns else "rainflow cycles"
    cause = f'reference.collectives has no table of the {kind} of "{load.name}"'
    if len(load.channels) > 1:
        return f"{cause}, and tables of {' and '.join(load.channels)} cannot tell their phase"
    if any(t.turns == component.turns and (t.load.name,) == load.channels for t in tables):
        return f"{cause}, which do not follow from those of {load.channels[0]}"
    return cause
