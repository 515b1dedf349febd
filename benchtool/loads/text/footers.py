"""The remarks and sums that stand below a table's rows."""

import re
from collections.abc import Callable, Generator, Iterable, Sequence

from benchtool.loads.text.cells import MISSING
from benchtool.loads.text.dates import is_date
from benchtool.loads.text.layout import Row

MOST_LINES = 60
_AS_DATA = re.compile(r"(?i)[-+\u2212.,]*(?:\d|inf(?:inity)?$)|#(?:value|ref|div|num|wert|###)")
_SUM = re.compile(r"(?i)(?:total|sum|mean|average|summe|gesamt|mittelwert):?")
_END = re.compile("(?i)ende?|eof")
_FILE_NAME = re.compile(r"\.[$%\w]{1,7}$|\w\*|\*\.")


def is_remark(cell: str) -> bool:
    """Tell words from a value, even from one that is damaged or marked as missing.

    >>> [is_remark(cell) for cell in ("Mean", "-----", "2024-01-3", "NaN", "")]
    [True, True, False, False, False]
    """
    return not (cell.casefold() in MISSING or _AS_DATA.match(cell) or is_date(cell))


def above_footer(rows: Iterable[Row], key: int, say: Callable[[str], None]) -> Generator[Row]:
    """Yield the rows but for a footer, of which `say` is told.

    A footer opens with words, and has no value in the column `key`, which every row of data fills.
    """
    below: list[Row] = []
    seen = False
    for row in rows:
        cells = row[1]
        if not below and key < len(cells) and cells[key][:1].isdigit():
            seen = True
            yield row
        elif not _first(cells):
            continue
        elif (
            seen
            and len(below) < MOST_LINES
            and _no_value(cells, key)
            and (below or _opens(cells, key))
        ):
            below.append(row)
        else:
            yield from (*below, row)
            below, seen = [], seen or not _no_value(cells, key)
    if below:
        say(footer_words(below))


def footer_start(rows: Sequence[Row]) -> int:
    """Return where notes and sums begin in a table whose rows of data may be text too."""
    start = len(rows)
    while start > max(1, len(rows) - MOST_LINES) and _is_note(rows[start - 1][1]):
        start -= 1
    return start


def footer_words(footer: Sequence[Row]) -> str:
    """Return a sentence on a footer, to follow the file's name."""
    count = "1 line" if len(footer) == 1 else f"{len(footer)} lines"
    return f'it ends with {count} from "{_first(footer[0][1]):.40}" on, left out as a footer.'


def _is_note(cells: Sequence[str]) -> bool:
    first, *others = filter(None, map(str.strip, cells))
    if first.startswith("#") or _SUM.fullmatch(first):
        return is_remark(first)
    name = _FILE_NAME.search(first) or (first.isidentifier() and not _END.fullmatch(first))
    return not others and is_remark(first) and not name


def _opens(cells: Sequence[str], key: int) -> bool:
    """A row of data may start with a name, and lack its value."""
    return is_remark(_first(cells)) and (key == 0 or any(cells[key : key + 1]) or _is_note(cells))


def _first(cells: Sequence[str]) -> str:
    return next(filter(None, map(str.strip, cells)), "")


def _no_value(cells: Sequence[str], key: int) -> bool:
    cell = cells[key].strip() if key < len(cells) else ""
    return not cell or is_remark(cell)
