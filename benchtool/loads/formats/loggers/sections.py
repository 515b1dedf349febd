"""Exports that write one recording in sections, each under headings of its own."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchbase.errors import InputError
from benchtool.loads.formats.loggers.exported import Exported, cells_of, padded
from benchtool.loads.record import Column
from benchtool.loads.text.layout import Row


@dataclass(frozen=True)
class Section:
    columns: Sequence[Column]
    rows: range  # indices of lines


def joined(
    path: Path,
    lines: Sequence[str],
    sections: Sequence[Section],
    separator: str,
    mark: str = "",
    clock: int = 0,
) -> Exported:
    """Return the sections as one table, with the column `clock` first."""
    columns = sections[0].columns
    for section in sections:
        if section.columns != columns:
            raise InputError(
                f"{path.name}, line {section.rows.start + 1}: the channels or their units differ "
                "from those above. Give each acquisition a file of its own."
            )

    def rows() -> Generator[Row]:
        for at in (at for section in sections for at in section.rows):
            if cells := cells_of(lines[at], separator):
                cells = padded(cells, len(columns))
                yield at + 1, [cells.pop(clock), *cells]

    ordered = [columns[clock], *columns[:clock], *columns[clock + 1 :]]
    return Exported(path, ordered, rows, separator, mark)
