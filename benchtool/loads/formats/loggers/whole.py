"""An export as a table that is looked up by its headings, such as a record of the tide."""

from collections.abc import Callable, Iterable
from pathlib import Path

from benchbase.errors import InputError
from benchtool.loads.formats.loggers import read_export
from benchtool.loads.text.cells import whole_rows
from benchtool.loads.text.layout import Layout, Row, Sample


def exported_rows(
    path: Path, limit: int, find: Callable[[Iterable[Sample]], Layout]
) -> tuple[Layout, list[Row]]:
    """Return the layout and the rows, unless `find` misses a heading."""
    table, *others = read_export(path, limit)
    if others or table.warnings:
        raise InputError(f"{path.name} has several time axes. Export the channels of one.")
    find([table.as_sample()])
    return table.layout, list(whole_rows(path, table.rows(), len(table.columns)))
