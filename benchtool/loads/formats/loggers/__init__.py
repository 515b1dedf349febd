"""The text that loggers' programs export, known by its first words whatever the file's ending.

A program is a module with a function `find_table`, which takes its preamble off.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from benchbase.documents import find_encoding, reading
from benchtool.loads.bounds import TEXT_BYTES, damaged, read_lines
from benchtool.loads.record import Table

if TYPE_CHECKING:
    from benchtool.loads.formats.loggers.exported import Exported

_FIRST_WORDS = re.compile(
    r'\s*"?(?:(?P<campbell>TOA5"?[,;\t])|(?P<labview>LabVIEW Measurement)'
    r"|(?P<catman>HBM_CATMAN_DATAFILE)|(?P<dewesoft>Data info\W*File name)"
    r'|(?P<mts>MTS793\||File Path:.*\s+"?Test:))'
)


def program_of(head: bytes) -> str | None:
    """Return the program that has written a file with these first bytes, if it is one of these."""
    codec = find_encoding(head).replace("cp1252", "utf-8-sig")  # a letter may be cut in two
    match = _FIRST_WORDS.match(head.decode(codec, errors="replace"))
    return match.lastgroup if match else None


def read_export(path: Path) -> "Exported":
    """Return the table in a file for which `program_of` names a program."""
    with reading(path), path.open("rb") as stream:
        name = program_of(stream.read(1024))
    if name is None:
        raise damaged(path, "it has changed while it was read")
    program = import_module(f"{__name__}.{name}")
    found: Exported = program.find_table(path, read_lines(path, TEXT_BYTES))
    return found


def read_table(path: Path) -> Table:
    """Read the rows as those of any delimited table."""
    from benchtool.loads.formats.delimited import series_table

    found = read_export(path)
    return series_table(path, found.layout, found.rows)
