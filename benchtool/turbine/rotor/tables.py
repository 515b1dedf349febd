"""Blades and polars, from AeroDyn input files or from tables with units."""

import math
import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError, suggestion
from benchtool.loads.tables import Columns, read_columns
from benchtool.turbine.rotor import aerodyn

_SCALES = {
    1.0: "|-|1",
    1e3: r"(in)?(thousands?|k|[x*]?(1e\+?0?3|10\^?3|1000))",
    1e6: r"(in)?(millions?|millionen|mio\.?|m|[x*]?(1e\+?0?6|10\^?6|1000000))",
}
_REYNOLDS = (1e3, 1e9)  # no blade's section is measured outside these
_LEAST_TOP_REYNOLDS = 1e4  # tables that all lie below it are in thousands


@dataclass(frozen=True)
class Polar:
    """Rows of angle of attack, lift and drag coefficient: one table per Reynolds number."""

    source: str
    reynolds: tuple[float, ...]
    tables: tuple[FloatArray, ...]

    @property
    def cover(self) -> tuple[float, float]:
        """The angles between which every table has data."""
        return max(t[0, 0] for t in self.tables), min(t[-1, 0] for t in self.tables)


def read_blade(path: Path, hub_radius: float) -> FloatArray:
    """Return rows of radius, chord, twist and polar number (from 1)."""
    rows = aerodyn.read_rows(path)
    starts = aerodyn.keyword(rows, "NumBlNds")
    if not starts:
        units = {"radius": "m", "chord": "m", "twist": "rad", "polar": ""}
        return _columns(path, units, optional="polar")[1]
    names = [name.casefold() for _, words in rows[starts[0] + 1 :][:1] for name in words]
    wanted = ["blspn", "blchord", "bltwist", "blafid"]
    if not set(wanted) <= set(names):
        raise InputError(f"{path}: needs the columns BlSpn, BlChord, BlTwist and BlAFID")
    body = aerodyn.counted(path, rows, starts[0], skip=2)
    bent = [names.index(name) for name in ("blcrvac", "blswpac") if name in names]
    blade = aerodyn.numbers(path, body, [names.index(name) for name in wanted] + bent)
    if np.abs(blade[:, 4:]).max(initial=0) > 0.02 * blade[:, 0].max():
        raise InputError(f"{path}: the blade is curved or swept; set BlCrvAC and BlSwpAC to 0")
    return np.asarray(blade[:, :4] * [1, 1, math.pi / 180, 1] + [hub_radius, 0, 0, 0])


def read_polar(path: Path) -> Polar:
    """Return a section's polar."""
    if found := aerodyn.polar_tables(path):
        found = [(number, table * [math.pi / 180, 1, 1]) for number, table in found]
        cure = "An AeroDyn file gives them in millions."
    else:
        found = _tables_by_reynolds(path)
        cure = 'Write them in full, or head the column with their scale: "reynolds [millions]".'
    reynolds = tuple(number for number, _ in found)
    _check_reynolds(path, reynolds, cure)
    # A row that repeats the one before says nothing new.
    tables = [each[np.diff(each, axis=0, prepend=np.nan).any(axis=1)] for _, each in found]
    for table in tables:
        if len(table) < 2 or (np.diff(table[:, 0]) <= 0).any():
            raise InputError(f"{path}: each table needs two or more angles, in rising order")
        if np.abs(table[:, 0]).max() > math.pi + 1e-3 or table[:, 2].min() < 0:
            raise InputError(f"{path}: angles must lie within 180 deg, and cd cannot be negative")
    return Polar(str(path), reynolds, tuple(tables))


def extend_polar(polar: Polar, aspect_ratio: float) -> Polar:
    """Return a polar for the full circle (Viterna and Janetzke 1982; a flat plate past 90 deg)."""
    most_drag = 1.11 + 0.018 * min(aspect_ratio, 50)

    def beyond(angle: float, lift: float, drag: float, least_drag: float) -> FloatArray:
        if angle > math.pi - 1e-3:
            return np.empty((0, 3))
        if not 0 < angle < math.pi / 2:
            raise InputError(f"{polar.source}: to be extended, it must end within 90 deg each side")
        sin, cos = math.sin(angle), math.cos(angle)
        alpha = np.radians(np.arange(math.floor(math.degrees(angle) + 1.5), 181.0))
        s, c, front = np.sin(alpha), np.cos(alpha), alpha < math.pi / 2
        cl, cd = most_drag * s * c, most_drag * s**2
        cl[front] += (lift - most_drag * sin * cos) * sin / cos**2 * c[front] ** 2 / s[front]
        cd += np.where(front, (drag - most_drag * sin**2) / cos, -least_drag) * c
        return np.column_stack([alpha, cl, np.maximum(cd, least_drag)])

    flip = np.array([-1.0, -1.0, 1.0])
    tables = []
    for table in polar.tables:
        ends = table[0] * flip, table[-1]
        low, high = (beyond(end[0], end[1], end[2], table[:, 2].min()) for end in ends)
        tables.append(np.vstack([low[::-1] * flip, table, high]))
    return Polar(polar.source, polar.reynolds, tuple(tables))


def _tables_by_reynolds(path: Path) -> aerodyn.Tables:
    units = {"alpha": "rad", "cl": "", "cd": "", "reynolds": ""}
    table, data = _columns(path, units, optional="reynolds")
    scale = _reynolds_scale(table) if "reynolds" in table else 1.0
    return [
        (number * scale, data[data[:, 3] == number, :3])
        for number in np.unique(data[:, 3]).tolist()
    ]


def _reynolds_scale(table: Columns) -> float:
    unit = table.unit("reynolds")
    plain = "".join(unicodedata.normalize("NFKC", unit).casefold().split())
    for scale, spellings in _SCALES.items():
        if re.fullmatch(spellings, plain.replace("\N{MULTIPLICATION SIGN}", "x")):
            return scale
    raise InputError(
        f'{table.path}, column "reynolds": "{unit}" is no known scale. Head it "reynolds", '
        '"reynolds [thousands]" or "reynolds [millions]".'
    )


def _check_reynolds(path: Path, reynolds: tuple[float, ...], cure: str) -> None:
    if not all(low < high < math.inf for low, high in pairwise((0, *reynolds))):
        raise InputError(f"{path}: each table needs a positive Reynolds number, in rising order")
    usual = reynolds[0] >= _REYNOLDS[0] and _LEAST_TOP_REYNOLDS <= reynolds[-1] <= _REYNOLDS[1]
    # A lone table holds at every Reynolds number, so its own does no harm.
    if len(reynolds) > 1 and not usual:
        named = ", ".join(f"{number:g}" for number in reynolds)
        raise InputError(f"{path}: no blade works at the Reynolds numbers {named}. {cure}")


def _columns(path: Path, units: dict[str, str], optional: str) -> tuple[Columns, FloatArray]:
    """Return a table, and its named columns in SI. The optional one is 1 where absent."""
    needed = (name for name in units if name != optional)
    table = read_columns(path, *needed, comment=aerodyn.COMMENT)
    names = [column.name for column in table.layout.columns if column.name]
    # A further column may be the optional one, misspelt.
    if optional not in table and len(names) >= len(units):
        raise InputError(f'{path}: needs one column "{optional}". {suggestion(optional, names)}')
    return table, np.column_stack(
        [
            table.numbers(name, unit or None) if name in table else np.ones(len(table.rows))
            for name, unit in units.items()
        ]
    )
