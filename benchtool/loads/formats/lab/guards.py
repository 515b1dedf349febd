"""What stands between a file and the library that reads it."""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from benchbase.errors import InputError
from benchtool.loads.bounds import BINARY_BYTES, damaged, file_size

UNCLOSED = "its writer did not close it, so the end of the measurement may be missing."
_ALWAYS, _PER_BYTE = 25_000_000, 10  # values
_DEFLATE = 1032  # the most bytes that one can inflate to


def library(path: Path, module: str, extra: str, oldest: tuple[int, ...] = ()) -> Any:
    """Return an optional library, or name the extra that installs it."""
    needed = f"{module} {'.'.join(map(str, oldest))} or later" if oldest else module
    advice = f'Run: pip install "benchtool[{extra}]"'
    try:
        found = import_module(module)
    except ImportError as error:
        raise InputError(f"{path.name}: its format needs {needed}. {advice}") from error
    if tuple(map(int, re.findall(r"\d+", found.__version__))) < oldest:
        raise InputError(
            f"{path.name}: its format needs {needed}, as {found.__version__} may misread it. "
            f"{advice}"
        )
    return found


@contextmanager
def read_as(path: Path, kind: str) -> Iterator[None]:
    """Turn a library's failure into a refusal. None of them keeps to one type of error."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path.name} cannot be read as {kind}: {error!s:.200}") from error


def most_values(path: Path) -> int:
    """Return how many values may be unpacked from a file at once."""
    return max(_ALWAYS, _PER_BYTE * file_size(path, BINARY_BYTES))


def check_values(path: Path, count: int) -> None:
    """Refuse to unpack far more than a file's size makes likely."""
    if count > (most := most_values(path)):
        raise InputError(
            f"{path.name} would unpack to over {most:,} values, the limit for a file of its size. "
            "If it is not damaged, save it with fewer channels or without compression."
        )


def harmless_bytes(path: Path) -> int:
    """Return the size up to which deflated data cannot inflate beyond the limit."""
    return 8 * most_values(path) // _DEFLATE


def check_inflation(path: Path, packed: bytes, stated: int) -> None:
    """Refuse data that inflate to more than is stated, as the libraries would go on to the end."""
    check_values(path, stated // 8)
    if len(zlib.decompressobj().decompress(packed, stated + 1)) > stated:
        raise damaged(path, "a compressed block is larger than it says")
