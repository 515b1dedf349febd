"""The text that loggers' programs export, known by its first words whatever the file's ending.

A program is a module with a function `find_tables`, which gives a table for each time axis.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from benchbase.documents import find_encoding, reading
from benchtool.loads.bounds import TEXT_BYTES, damaged, read_lines
from benchtool.loads.record import Table

if TYPE_CHECKING:
    from benchtool.loads.formats.loggers.exported import Exported

_HEAD = 512  # bytes
# At the start of any of the first lines, as people add a title.
_FIRST_WORDS = re.compile(
    r'(?:^|[\r\n]) *"?(?:(?P<campbell>TOA5"? *[,;\t]|TS"?[,;\t]"?RN\b)'
    r"|(?P<labview>LabVIEW Measurement[\s\S]*?(?:Writer_Version|X_Columns))"
    r"|(?P<catman>HBM_CATMAN_DATAFILE)|(?P<dewesoft>(?i:Data info\W*File name))"
    r'|(?P<mts>MTS793\||File Path:[\s\S]*?[\r\n] *"?Test Run:))'
)


def program_of(head: bytes) -> str | None:
    """Return the program that has written a file with these first bytes, if it is one of these."""
    codec = find_encoding(head).replace("cp1252", "utf-8-sig")  # a letter may be cut in two
    match = _FIRST_WORDS.search(head.decode(codec, errors="replace"))
    return match.lastgroup if match else None


def exporter(path: Path) -> str | None:
    """Return the program that has written a file, if it is one of these."""
    with reading(path), path.open("rb") as stream:
        return program_of(stream.read(_HEAD))


def read_export(path: Path, limit: int = TEXT_BYTES) -> "list[Exported]":
    """Return the tables in a file that has an `exporter`, the main one first."""
    lines = read_lines(path, limit)
    if (name := exporter(path)) is None:
        raise damaged(path, "it has changed while it was read")
    return list(import_module(f"{__name__}.{name}").find_tables(path, lines))


def read_table(path: Path) -> Table:
    """Read the rows as those of any delimited table."""
    from benchtool.loads.formats.delimited import series_table

    axes = read_export(path)

    def select(names: Sequence[str]) -> Table:
        own = max(axes, key=lambda axis: len({c.name for c in axis.columns[1:]} & {*names}))
        table = replace(series_table(path, own.layout, own.rows), marks_missing=own.marks_missing)
        if len(axes) == 1 and not own.warnings:
            return table
        known = {column.name for column in own.columns}
        others = [c for axis in axes for c in axis.columns[1:] if c.name not in known]
        listed = ", ".join(dict.fromkeys(column.name for column in others))
        return replace(
            table,
            left_out=listed and f"On other time axes it has {listed:.200}.",
            warnings=own.warnings or table.warnings,
            elsewhere=others,
            select=select,
        )

    return select(())
