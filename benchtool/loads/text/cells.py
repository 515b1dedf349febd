"""Rows of text cells in, columns of numbers out."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError

MISSING = ("", "nan", "na", "n/a", "#n/a", "#nv", "null")


def parse_number(cell: str, decimal_mark: str = ".") -> float:
    """Return the number in a cell, or NaN. Only a table's `Notation` reads grouped digits."""
    if "_" in cell or (decimal_mark != "." and "." in cell):
        return math.nan
    try:
        return float(cell.replace(decimal_mark, ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan


def pick_columns(
    path: Path,
    rows: Iterable[tuple[int, Sequence[str]]],
    width: int,
    indices: Sequence[int],
    parse: Callable[[str], float],
) -> list[FloatArray]:
    """Return some columns of (line number, cells) rows."""
    columns = [array("d") for _ in indices]
    for _, cells in whole_rows(path, rows, width):
        for column, index in zip(columns, indices, strict=True):
            column.append(parse(cells[index]))
    return [np.array(column) for column in columns]


def whole_rows(
    path: Path, rows: Iterable[tuple[int, Sequence[str]]], width: int
) -> Iterator[tuple[int, Sequence[str]]]:
    """Yield (line number, cells) rows of the right width. Only wholly empty rows are left out."""
    for line, cells in rows:
        if not any(map(str.strip, cells)):
            continue
        if len(cells) != width:
            raise InputError(
                f"{path.name}, line {line}: there are {width} headings but {len(cells)} "
                f"value{'s' * (len(cells) != 1)}. Mend the line, or remove it if it is cut off."
            )
        yield line, cells
