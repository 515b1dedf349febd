"""The samples in one snapshot's file: bare columns of numbers, or any load file."""

import io
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.documents import decode_text, read_bytes
from benchbase.errors import InputError
from benchtool.loads.formats import is_load_file, is_text_table, read_loads
from benchtool.loads.record import Column
from benchtool.loads.tables import TABLE_BYTES
from benchtool.loads.text.cells import parse_number
from benchtool.loads.text.headings import split_heading, time_column
from benchtool.loads.text.notation import is_number
from benchtool.validation.indicators.logger import numeric, read_whole_table
from benchtool.validation.indicators.readings import Reader


def read_waveforms(path: Path, reader: Reader) -> dict[Column, FloatArray]:
    """Return a snapshot's channels. Those with no heading are ch1, ch2 and so on."""
    if not is_load_file(path) or is_text_table(path):
        lines = _lines(path)
        first = _cells(lines[0][1], separator := _separator(lines[-1][1]))
        if is_number(first[0]):
            rows = _numbers(path, lines).T
            return _shaking(path, {Column(f"ch{n}", ""): row for n, row in enumerate(rows, 1)})
        if separator is None and len(lines) > 1:  # one column, which is no table to the others
            rows = _numbers(path, lines[1:]).T
            names = (
                [lines[0][1]]
                if len(rows) == 1
                else re.split(r"\s+(?![\s\[(])", lines[0][1].strip())
            )
            if len({*names}) != len(rows):
                raise InputError(f"{path}: it needs one heading for each column, and no two alike.")
            found = dict(zip(map(split_heading, names), rows, strict=True))
            return _shaking(path, {c: row for c, row in found.items() if time_column([c]) is None})
        table = read_whole_table(path)
        clocks = [c for c in table.layout.columns if time_column([c]) is not None]
        return _shaking(path, {c: table.numbers(c.name) for c in numeric(table, clocks, reader)})
    record = read_loads(path)
    record.prefetch(record.keys)
    keyed = zip(record.keys, record.channels, strict=True)
    channels = {Column(key, c.unit): record.values(key) for key, c in keyed if c != record.clock}
    return _shaking(path, channels)


def read_numbers(path: Path) -> FloatArray:
    """Return the rows of a text that has nothing but numbers."""
    return _numbers(path, _lines(path))


def _shaking(path: Path, found: dict[Column, FloatArray]) -> dict[Column, FloatArray]:
    if not found:
        raise InputError(f"{path}: has no channel beside its time.")
    for column, samples in found.items():
        if samples.size > 2 and (np.diff(samples) > 0).all():
            raise InputError(
                f'{path}: "{column.name}" only rises, so it is no vibration. If it is the time, '
                'head it "time [s]".'
            )
    return found


def _lines(path: Path) -> list[tuple[int, str]]:
    text = decode_text(read_bytes(path, TABLE_BYTES), path).replace('"', "")
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip(" \t;,")]
    if not lines:
        raise InputError(f"{path}: is empty. Remove it, or restore a copy.")
    return lines


def _separator(line: str) -> str | None:
    """The comma comes last, as it also splits a row that has decimal commas."""
    return next((sign for sign in "\t;," if sign in line.strip()), None)


def _cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip() for cell in line.strip().rstrip(";,").split(separator)]


def _numbers(path: Path, lines: list[tuple[int, str]]) -> FloatArray:
    separator, text = _separator(lines[0][1]), "\n".join(line for _, line in lines)
    mark = "," if "," in text and "." not in text else "."
    width = len(_cells(lines[0][1], separator))
    mark = "." if mark == separator and width % 2 else mark
    if mark == separator:
        raise InputError(
            f"{path}: its commas may part whole numbers or be decimal marks. Use decimal points, "
            "or part the columns with semicolons or tabs."
        )
    with suppress(ValueError):
        rows = np.loadtxt(
            io.StringIO(text.replace(mark, ".")), delimiter=separator, comments=None, ndmin=2
        )
        if np.isfinite(rows).all():
            return rows
    parsed = []
    for number, line in lines:
        parsed.append([parse_number(cell, mark) for cell in _cells(line, separator)])
        if len(parsed[-1]) != width or not np.isfinite(parsed[-1]).all():
            raise InputError(
                f'{path}, line {number}: "{line.strip():.60}" is not a row of {width} finite '
                "numbers. Mend the line, or remove it if it is cut off."
            )
    return np.array(parsed)
