"""The text below a table's headings: row by row, or in blocks for pyarrow."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow
import pyarrow.csv

from benchbase.arrays import FloatArray
from benchbase.documents import reading
from benchbase.errors import InputError
from benchtool.loads.text.footers import MOST_LINES, above_footer
from benchtool.loads.text.layout import Layout, Row
from benchtool.loads.text.spaces import SPACE, split_spaced

LONGEST_LINE = 1_000_000
_BLOCK = 1 << 20  # characters


class UntidyError(Exception):
    """The table cannot be read block by block. Reading it whole either works or says why not."""


def text_rows(path: Path, stream: TextIO, layout: Layout) -> Iterator[Row]:
    """Yield the line number and the cells of each row below the headings."""
    body = islice(_lines(path, stream), layout.heading_lines, None)
    return _rows(path, body, layout)


def _rows(path: Path, body: Iterable[str], layout: Layout) -> Iterator[Row]:
    line, width = layout.heading_lines + 1, len(layout.columns)
    if layout.separator == SPACE:
        yield from enumerate((split_spaced(text, width) for text in body), line)
        return
    reader = csv.reader(body, delimiter=layout.separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            # With the spare separator, a row that lacks a cell would seem whole.
            if layout.spare and not any(map(str.strip, cells[-layout.spare :])):
                del cells[-layout.spare :]
            yield line, cells
            line = layout.heading_lines + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path.name}, line {line}: not valid CSV: {error}. Look for a stray quote."
        ) from error


def _lines(path: Path, stream: TextIO) -> Iterator[str]:
    for number, line in enumerate(iter(partial(stream.readline, LONGEST_LINE + 1), ""), 1):
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"{path.name}, line {number}: is longer than the limit of {LONGEST_LINE:,} "
                "characters. Check that the file is a table."
            )
        yield line


def arrow_blocks(
    path: Path,
    encoding: str,
    layout: Layout,
    types: Mapping[int, pyarrow.DataType],
    footer: tuple[int, Callable[[str], None]] | None = None,
) -> Iterator[dict[int, pyarrow.Array]]:
    """Yield some columns block by block, or raise UntidyError. An empty number is a null.

    With the arguments of `above_footer`, a footer and empty lines are passed over.
    """
    width = len(layout.columns)
    typed = {str(i): kind for i, kind in types.items()}
    typed |= {str(width + i): pyarrow.null() for i in range(layout.spare)}
    options = (
        pyarrow.csv.ReadOptions(
            column_names=[str(i) for i in range(width + layout.spare)],
            use_threads=False,
            block_size=16 * _BLOCK,
        ),
        # With quoting, a stray quote in a column of remarks would swallow the rows after it.
        pyarrow.csv.ParseOptions(
            delimiter=layout.separator, quote_char=False, ignore_empty_lines=footer is not None
        ),
        pyarrow.csv.ConvertOptions(
            column_types=typed,
            include_columns=list(typed),
            null_values=[""],
            decimal_point=layout.decimal_mark,
        ),
    )
    for text, last in _texts(path, encoding, layout.heading_lines):
        rows = _without_footer(path, text, layout, *footer) if last and footer else text
        if layout.separator == SPACE:
            rows = "\n".join(map(SPACE.join, map(str.split, rows.split("\n"))))
        # pyarrow's threads abort or hang the process if they still need Python as it ends.
        # So they get neither a codec nor a Python object, but a copy in their own memory.
        copy = pyarrow.BufferOutputStream()
        copy.write(rows.encode())
        try:
            table = pyarrow.csv.read_csv(pyarrow.BufferReader(copy.getvalue()), *options)
        except pyarrow.ArrowInvalid as error:
            raise UntidyError from error
        for block in filter(len, table.to_batches()):
            yield {index: block[str(index)] for index in types}


def floats(column: pyarrow.Array) -> FloatArray:
    """From the buffers, as pyarrow's conversion imports pandas if that is installed."""
    valid, data = column.buffers()
    rows = slice(column.offset, column.offset + len(column))
    values = np.frombuffer(data, np.float64, rows.stop)[rows].copy()
    if column.null_count:
        values[np.unpackbits(np.frombuffer(valid, np.uint8), bitorder="little")[rows] == 0] = np.nan
    return values


def _texts(path: Path, encoding: str, skipped: int) -> Iterator[tuple[str, bool]]:
    """Yield whole lines, and whether they are the last. Those are enough to contain a footer."""
    with reading(path), path.open(encoding=encoding, errors="replace") as stream:
        for _ in islice(_lines(path, stream), skipped):
            pass
        text = ""
        while more := stream.read(_BLOCK):
            if len(rest := stream.readline(LONGEST_LINE)) == LONGEST_LINE:
                raise UntidyError
            if text and len(more) == _BLOCK:
                yield text, False
                text = ""
            text += more + rest
        yield text, True


def _without_footer(
    path: Path, text: str, layout: Layout, key: int, say: Callable[[str], None]
) -> str:
    lines = text.rstrip("\n").rsplit("\n", 2 * MOST_LINES)
    start = lines[:1] * (len(lines) > 2 * MOST_LINES)
    tail = lines[len(start) :]
    said: list[str] = []
    try:
        rows = _rows(path, io.StringIO("\n".join(tail)), layout)
        kept = [line - layout.heading_lines for line, _ in above_footer(rows, key, said.append)]
    except InputError as error:
        raise UntidyError from error
    if any('"' in line for line in tail[kept[-1] if kept else 0 :]) and not said:
        raise UntidyError  # the last row may go on over several lines
    for sentence in said:
        say(sentence)
    return "\n".join([*start, *tail[: kept[-1] if kept else 0]])
