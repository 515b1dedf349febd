"""Parquet, with each unit in the column's name, as in "torque [Nm]", or in its metadata."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.inputs import note_inputs
from benchtool.loads.record import Column, Table
from benchtool.loads.text.headings import split_heading, time_column

_MOST_ROWS = 500_000_000
_TICKS_A_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def read_table(path: Path) -> Table:
    """Read the schema. The time is the column of that name, or of that type, or else the first."""
    with _opened(path) as file:
        fields, rows = list(file.schema_arrow), file.metadata.num_rows
        columns = [_column(field) for field in fields]
    if not fields or not 0 <= rows <= _MOST_ROWS:
        raise InputError(
            f"{path.name} claims {len(fields)} columns of {rows:,} rows. A load file has at least "
            f"a time column, and at most {_MOST_ROWS:,} rows."
        )
    clock = time_column(columns)
    if clock is None:
        clock = next((i for i, field in enumerate(fields) if _is_time(field.type)), 0)

    def decode(indices: Sequence[int]) -> list[FloatArray]:
        with _opened(path) as file:
            return [_values(_read(file, fields, index)) for index in indices]

    return Table(columns, decode, clock)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    note_inputs(path)
    try:
        with pa.OSFile(str(path)) as stream:
            yield pyarrow.parquet.ParquetFile(stream, page_checksum_verification=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise InputError(f"{path.name} cannot be read as Parquet: {cause}.") from error


def _is_time(kind: Any) -> bool:
    return bool(pa.types.is_timestamp(kind) or pa.types.is_duration(kind))


def _column(field: Any) -> Column:
    heading, metadata = split_heading(field.name), field.metadata or {}
    if _is_time(field.type):
        return Column(heading.name, "s")
    unit = (metadata.get(b"unit") or metadata.get(b"units") or b"").decode()
    return Column(field.name, unit) if unit and not heading.unit else heading


def _read(file: Any, fields: Sequence[Any], index: int) -> Any:
    """Return one column. A name selects every column that bears it, in the file's order."""
    name = fields[index].name
    table = file.read([name], use_threads=False)
    copies = table.schema.get_all_field_indices(name)
    return table.column(copies[sum(field.name == name for field in fields[:index])])


def _values(column: Any) -> FloatArray:
    kind = column.type
    if _is_time(kind):
        ticks = column.cast(pa.int64())
        missing = ticks.is_null().to_numpy()
        whole = ticks.fill_null(0).to_numpy()
        start = whole[:1] if pa.types.is_timestamp(kind) else 0
        return np.where(missing, np.nan, (whole - start) / _TICKS_A_SECOND[kind.unit])
    numeric = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_boolean)
    if not any(test(kind) for test in numeric):
        return np.full(len(column), np.nan)
    return np.asarray(column.cast(pa.float64(), safe=False).to_numpy(), np.float64)
