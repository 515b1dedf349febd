"""The lines of AeroDyn's input files, and the polars of its versions 13 and 15."""

import math
import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.documents import decode_text, read_bytes
from benchbase.errors import InputError
from benchtool.loads.tables import TABLE_BYTES

# A spreadsheet's "#N/A," starts a broken row, not a comment.
COMMENT = re.compile(r"(?<![^\r\n]) *(?:!|#(?![A-Z/0]+[!?]?[,;\t]))[^\r\n]*")
Rows = list[tuple[int, list[str]]]
Tables = list[tuple[float, FloatArray]]  # Reynolds number; rows of angle in degrees, lift and drag

_DECIMAL_COMMA = re.compile(r"(?<!\S)([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)(?!\S)")
_TABLE_COUNT = re.compile(r"\d+ .*number of (\w+ )?tables", re.IGNORECASE)
_PARAMETERS = 8  # the fewest lines between the number of tables and the first angle
_WITH_CONTROL = 9  # such lines, of which the second is a control setting
_MILLION = 1e6


def read_rows(path: Path) -> Rows:
    """Return the words of each line of an AeroDyn file that holds data, with its number."""
    if path.suffix.lower() == ".xlsx":
        return []
    lines = enumerate(decode_text(read_bytes(path, TABLE_BYTES)).splitlines(), 1)
    rows = (
        (number, _DECIMAL_COMMA.sub(r"\1.\2", line).replace(",", " ").split())
        for number, line in lines
        if not COMMENT.match(line.strip())
    )
    return [(number, words) for number, words in rows if words]


def keyword(rows: Rows, name: str) -> list[int]:
    """Return the rows that give the value of this name."""
    return [i for i, (_, words) in enumerate(rows) if name.lower() in map(str.lower, words[1:2])]


def counted(path: Path, rows: Rows, start: int, skip: int = 0) -> Rows:
    """Return as many of the following rows as the one at `start` says."""
    count = int(numbers(path, [rows[start]], [0])[0, 0])
    body = rows[start + 1 + skip :][:count]
    if count < 1 or len(body) < count:
        raise InputError(f"{path}, line {rows[start][0]}: {count} rows should follow, but do not")
    return body


def numbers(path: Path, rows: Rows, columns: list[int]) -> FloatArray:
    """Return these columns of the rows."""
    values = np.empty((len(rows), len(columns)))
    for row, (line, words) in zip(values, rows, strict=True):
        row[:] = [_number(words[column]) if column < len(words) else math.nan for column in columns]
        if not np.isfinite(row).all():
            raise InputError(f"{path}, line {line}: a value is missing or is not a number")
    return values


def polar_tables(path: Path) -> Tables | None:
    """Return the tables of an airfoil file, or None if it is none of AeroDyn's."""
    rows = read_rows(path)
    if starts := keyword(rows, "NumAlf"):
        return _version_15(path, rows, starts)
    start = _table_count(rows)
    return None if start is None else _version_13(path, rows[start:])


def _number(word: str) -> float:
    try:
        return float(word.lower().replace("d", "e").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan


def _leading(words: list[str]) -> int:
    """Return how many numbers stand before a line's label."""
    return len(list(takewhile(math.isfinite, map(_number, words))))


def _version_15(path: Path, rows: Rows, starts: list[int]) -> Tables:
    reynolds = numbers(path, [rows[i] for i in keyword(rows, "Re")], [0]).ravel()
    tables = [numbers(path, counted(path, rows, start), [0, 1, 2]) for start in starts]
    promised = numbers(path, [rows[i] for i in keyword(rows, "NumTabs")], [0])
    if promised.max(initial=0) > len(tables):
        raise InputError(f"{path}: holds fewer tables than NumTabs says; is it cut short?")
    if len(reynolds) != len(tables):
        raise InputError(f"{path}: each table needs one line Re, with its Reynolds number")
    return [(float(each) * _MILLION, table) for each, table in zip(reynolds, tables, strict=True)]


def _table_count(rows: Rows) -> int | None:
    """Return the row with the number of tables, below two or three lines of title."""
    for index, (_, words) in enumerate(rows):
        if _TABLE_COUNT.match(" ".join(words)) and not keyword([rows[index]], "NumTabs"):
            return index
    # AeroDyn reads by position, so the labels may say anything, or be absent.
    for index, (line, words) in enumerate(rows[:4]):
        lone = [_leading(each) == 1 for _, each in rows[index:][: 1 + _PARAMETERS]]
        if line >= 3 and words[0].isdecimal() and sum(lone) > _PARAMETERS:
            return index if any(_leading(each) > 2 for _, each in rows) else None
    return None


def _version_13(path: Path, rows: Rows) -> Tables:
    """Several tables follow each other, each with its parameters, or stand side by side."""
    (line, (said, *_)), rest, count = rows[0], rows[1:], _number(rows[0][1][0])
    beside = _leading(rest[0][1]) if rest and count > 1 else 1
    headings, tables = [], []
    while any(_holds_angle(words, beside) for _, words in rest):
        heading, body, rest = _next_table(path, rest, beside)
        headings.append(heading)
        tables += _side_by_side(path, body, beside)
    if not tables or len(tables) != count:
        raise InputError(
            f"{path}, line {line}: the number of tables is {said}, but the file holds {len(tables)}"
        )
    if count == 1:  # it holds at every Reynolds number, and its ID may be anything
        return [(1.0, tables[0])]
    reynolds = [number for each in headings for number in _reynolds(path, each, beside)]
    controls = [each[1] for each in headings if len(each) == _WITH_CONTROL]
    if len(np.unique(numbers(path, controls, [0]))) > 1:
        raise InputError(
            f"{path}, line {controls[0][0]}: the tables differ in their control setting, and the "
            "blade has no flap to set. Keep those of one setting."
        )
    return sorted(zip(reynolds, tables, strict=True), key=lambda each: each[0])


def _holds_angle(words: list[str], beside: int) -> bool:
    """Tell a row of a table, even a broken one, from a line of parameters."""
    figures = sum(math.isfinite(_number(word)) for word in words)
    return _leading(words) > 2 * beside or figures > max(beside, len(words) / 2)


def _next_table(path: Path, rows: Rows, beside: int) -> tuple[Rows, Rows, Rows]:
    """Return a table's parameters, its rows, and what follows them."""
    heading = list(takewhile(lambda row: not _holds_angle(row[1], beside), rows))
    rows = rows[len(heading) :]
    if len(heading) < _PARAMETERS:
        raise InputError(
            f"{path}, line {rows[0][0]}: a table begins here, but its ID and its stall "
            f"parameters, {_PARAMETERS} lines or more, do not stand above it"
        )
    body = list(takewhile(lambda row: not row[1][0].upper().startswith("EOT"), rows))
    if len(body) < len(rows):
        return heading, body, rows[len(body) + 1 :]
    while not _leading(body[-1][1]) and not _holds_angle(body[-1][1], beside):
        body.pop()  # a remark below the table
    first, last = numbers(path, [body[0], body[-1]], [0]).ravel()
    if first <= -180 and last < 180:
        raise InputError(
            f"{path}, line {body[-1][0]}: the table ends at {last:g} deg; is it cut short? "
            "If not, end it with a line EOT."
        )
    return heading, body, []


def _side_by_side(path: Path, body: Rows, beside: int) -> list[FloatArray]:
    """After the angle, each table has a lift and a drag column, and may have one of moments."""
    width, each = _leading(body[0][1]), 2
    if beside > 1:
        each = 3 if width > 1 + 2 * beside else 2
        for line, words in body:
            if _leading(words) != 1 + each * beside:
                raise InputError(
                    f"{path}, line {line}: {beside} tables side by side need {1 + 2 * beside} "
                    f"numbers in every row, or {1 + 3 * beside} with cm"
                )
    return [numbers(path, body, [0, 1 + each * n, 2 + each * n]) for n in range(beside)]


def _reynolds(path: Path, heading: Rows, beside: int) -> list[float]:
    line, words = heading[0]
    # In the longer heading the ID is whatever the user interpolates on, such as a flap's angle.
    ambiguous = beside > 1 or len(heading) > _WITH_CONTROL
    if ambiguous and not re.search(r"\bre(ynolds)?\b", " ".join(words), re.IGNORECASE):
        raise InputError(
            f"{path}, line {line}: a table's ID may be a Reynolds number or a flap's angle. Write "
            '"Reynolds numbers in millions" after the IDs if they are, or else keep one table.'
        )
    return [float(each) * _MILLION for each in numbers(path, heading[:1], [*range(beside)])[0]]
