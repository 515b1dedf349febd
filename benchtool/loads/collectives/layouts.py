"""A list or a matrix, read into the same thing: columns of numbers, and each row's place."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchtool.loads.collectives.headings import (
    LOADS,
    WEIGHTS,
    Heading,
    read_heading,
    read_text,
    split_corner,
)
from benchtool.loads.formats.workbook import SeveralSheetsError
from benchtool.loads.record import Column
from benchtool.loads.tables import read_rows
from benchtool.loads.text.headings import check_spelling, find_named, split_heading
from benchtool.loads.text.layout import Layout, NoHeadingsError, Row, Sample, find_headed_layout
from benchtool.loads.text.notation import Notation, find_notation, is_number

Corner = tuple[str, str, str]  # the headings of a matrix's rows, columns and cells

_THROUGH = re.compile(r"\.{2,3}|…|\bto\b|\bbis\b|[-\u2013]")
_EXAMPLE = r"range [kNm] \ mean [kNm]"


@dataclass(frozen=True, eq=False)
class Entries:
    """A table's numbers as they are written. Each cell of a matrix is a row here."""

    columns: list[tuple[Heading, FloatArray]]
    places: list[str]
    matrix: bool


def read_entries(path: Path, load: str, sheet: str | None, stated: Corner | None) -> Entries:
    """Read a table of that load. `stated` makes it a matrix, whatever its corner holds."""
    find = partial(_find, path, load=load, matrix=stated is not None)
    try:
        layout, rows = read_rows(path, find, sheet=sheet)
    except SeveralSheetsError as error:
        raise InputError(f"{error} Or name one with the key `sheet`.") from error
    corners = (i for i, c in enumerate(layout.columns) if _corner(c.name, load))
    at = next(corners, None)
    if at is None and stated is None:
        return _list(path, layout, rows, load)
    at = next(i for i, cell in enumerate(rows[0][1]) if cell.strip()) if at is None else at
    headings = _matrix_headings(path, _corner(layout.columns[at].name, load), stated, load)
    return _matrix(path, layout, rows, at, headings)


def _find(path: Path, samples: Iterable[Sample], load: str, matrix: bool) -> Layout:
    nearest: list[str] = []
    for sample in samples:
        for index, row in enumerate(sample.rows):
            below = sample.rows[index + 1] if index + 1 < len(sample.rows) else []
            labelled = any(map(_is_label, row)) and any(_corner(cell, load) for cell in row)
            if labelled or (matrix and _heads_a_matrix(row, below)):
                return sample.layout(path, index + 1, tuple(Column(cell, "") for cell in row))
            known = {cell: h.quantity for cell in row if (h := read_text(cell, load))}
            kinds = {*known.values()}
            if not matrix and kinds & {*LOADS} and kinds & {*WEIGHTS, "count"}:
                return find_headed_layout(path, [sample], [split_heading(c).name for c in known])
            nearest = row if known and len(row) > len(nearest) else nearest
    if matrix:
        raise NoHeadingsError(
            f"{path.name} has no matrix: a row of the columns' values, above rows that each start "
            "with their own. Leave the corner empty, or put text there."
        )
    found = f" Its headings are {', '.join(filter(None, nearest[:12]))}." * bool(nearest)
    raise NoHeadingsError(
        f"{path.name} has no table of loads.{found} A list needs `load` with `revolutions`, or "
        "with `time` and `speed`; or `cycles` with `mean` and `range` or `amplitude`, or with "
        f'`from` and `to`. A matrix needs a corner like "{_EXAMPLE}", or the key `matrix`.'
    )


def _corner(cell: str, load: str) -> Corner | None:
    parts = split_corner(cell)
    return parts if parts and all(read_text(part, load) for part in parts[:2]) else None


def _heads_a_matrix(row: Sequence[str], below: Sequence[str]) -> bool:
    at = next((i for i, cell in enumerate(below) if cell), len(row))
    labels = [cell for cell in row[at + 1 :] if cell]
    return bool(labels) and _is_label(below[at]) and _is_label(labels[0]) and not _is_label(row[at])


def _is_label(cell: str) -> bool:
    return all(map(is_number, _ends(cell)))


def _ends(cell: str) -> tuple[str, ...]:
    """Return both edges of a bin, or else the cell.

    >>> _ends("-20 - -10"), _ends("0.5..1.5"), _ends("1e-3")
    (('-20', '-10'), ('0.5', '1.5'), ('1e-3',))
    """
    cell = cell.strip()
    for match in _THROUGH.finditer(cell):
        ends = cell[: match.start()].strip(), cell[match.end() :].strip()
        if all(map(is_number, ends)):
            return ends
    return (cell,)


def _list(path: Path, layout: Layout, rows: Sequence[Row], load: str) -> Entries:
    known = {
        index: heading
        for index, column in enumerate(layout.columns)
        if (heading := read_heading(column.name, column.unit, load))
    }
    _check_others(path, layout, known)
    cells = ([end for i in known for end in _ends(row[i])] for _, row in rows)
    notation = find_notation(path, cells, layout.separator)
    places, columns = [f"line {line}" for line, _ in rows], []
    for index, heading in known.items():
        columns += _numbers(path, notation, heading, [row[index] for _, row in rows], places)
    return Entries(columns, places, False)


def _check_others(path: Path, layout: Layout, known: Mapping[int, Heading]) -> None:
    kinds = {heading.quantity for heading in known.values()}
    turning = kinds.isdisjoint(("cycles", "half cycles"))
    optional = ("speed", "time", "revolutions") if turning else ("mean", "cycles", "half cycles")
    spelt = [layout.columns[index].name for index, each in known.items() if each.quantity in LOADS]
    bare = {re.sub(r"(?i)[-_ ](?:lower|upper|cent(?:re|er))$", "", name) for name in spelt}
    edges = [f"{name} {edge}" for name in sorted(bare) for edge in ("lower", "upper")]
    lacking = [name for name in edges if not find_named(layout.columns, name)]
    others = [c.name for index, c in enumerate(layout.columns) if c.name and index not in known]
    check_spelling(path, others, [*(name for name in optional if name not in kinds), *lacking])


def _matrix_headings(
    path: Path, written: Corner | None, stated: Corner | None, load: str
) -> list[Heading]:
    headings: list[Heading] = []
    for part, *texts in zip(
        ("rows", "columns", "cells"), written or ("",) * 3, stated or ("",) * 3, strict=True
    ):
        found = [read_text(text, load) or Heading(text, "value", "") for text in texts if text]
        kinds = WEIGHTS if part == "cells" else (*LOADS, "speed")
        if not found and {h.quantity for h in headings} & {"range", "amplitude"}:
            found = [Heading("cycles", "value", "")]
        if not found or not all(each.quantity in kinds for each in found):
            raise InputError(
                f"{path.name}: it is not clear what the matrix's {part} hold. In `matrix.{part}` "
                f"or in its corner, name one of {', '.join(kinds)}."
            )
        first, last = found[0], found[-1]
        place = last.place if first.place == "value" else first.place
        if Heading(first.quantity, place, first.unit or last.unit) != last:
            raise InputError(
                f'{path.name}: its corner has "{texts[0]}" for the {part}, but `matrix` has '
                f'"{texts[1]}". Make them agree, or leave the key out.'
            )
        headings.append(last)
    return headings


def _matrix(
    path: Path, layout: Layout, rows: Sequence[Row], at: int, headings: Sequence[Heading]
) -> Entries:
    named = {i: c.name for i, c in enumerate(layout.columns) if i != at and c.name}
    filled = {i for _, row in rows for i in named if is_number(row[i].strip())}
    # A column with no number at its head or in it is a remark.
    labels = {i: name for i, name in named.items() if i in filled or _is_label(name)}
    if not labels or min(labels) < at:
        raise InputError(
            f"{path.name}, line {layout.heading_lines}: the matrix's corner must stand above the "
            "rows' values, and to the left of all the columns' values."
        )
    for line, row in rows:
        for index, cell in enumerate(row):
            if index > at and index not in named and cell.strip():
                raise InputError(
                    f'{path.name}, line {line}: "{cell}" is in a column with no value at its head. '
                    "Give it one, or remove it if it holds sums."
                )
    texts = [labels.values(), *(row[at:] for _, row in rows)]
    ends = ([end for cell in row for end in _ends(cell)] for row in texts)
    read = partial(_numbers, path, find_notation(path, ends, layout.separator))
    lines, head = [f"line {line}" for line, _ in rows], f"line {layout.heading_lines}"
    down = read(headings[0], [row[at] for _, row in rows], lines)
    across = read(headings[1], [*labels.values()], [head] * len(labels))
    places = [f"{line}, column {index + 1}" for line in lines for index in labels]
    cells = [row[index].strip() or "0" for _, row in rows for index in labels]
    columns = [
        *((heading, np.repeat(values, len(labels))) for heading, values in down),
        *((heading, np.tile(values, len(rows))) for heading, values in across),
        *read(headings[2], cells, places),
    ]
    return Entries(columns, places, True)


def _numbers(
    path: Path, notation: Notation, heading: Heading, cells: Sequence[str], places: Sequence[str]
) -> list[tuple[Heading, FloatArray]]:
    """Return a column's numbers, or two columns if its cells hold both edges of their bins."""
    binned = heading.quantity not in WEIGHTS and heading.place == "value"
    split = [_ends(cell) if binned else (cell.strip(),) for cell in cells]
    values = [[notation.number(end) for end in ends] for ends in split]
    for cell, ends, numbers, place in zip(cells, split, values, places, strict=True):
        bad = [end for end, number in zip(ends, numbers, strict=True) if not abs(number) < 1e30]
        if bad or len(ends) != len(split[0]):
            found = f'"{cell.strip()}"' if cell.strip() else "empty"
            advice = notation.advice(bad[0]) if bad else "Give both edges of all bins, or of none."
            raise InputError(f'{path.name}, {place}: "{heading.quantity}" is {found}. {advice}')
    first, *second = np.array(values).T
    if not second:
        return [(heading, first)]
    return [(replace(heading, place="lower"), first), (replace(heading, place="upper"), second[0])]
