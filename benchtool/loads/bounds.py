"""Limits on simulator and binary files, and checks that come before anything is allocated."""

from pathlib import Path

from benchbase.documents import decode_text, read_bytes, reading
from benchbase.errors import InputError

MOST_CHANNELS = 100_000
BINARY_BYTES = 4_000_000_000
TEXT_BYTES = 1_000_000_000
HEADER_BYTES = 32_000_000


def file_size(path: Path, limit: int) -> int:
    """Return the size of a plain file in bytes, unless it is over the limit."""
    with reading(path):
        size = path.stat().st_size
    if not path.is_file():
        raise InputError(f"{path}: cannot be read: it is not a plain file")
    if size > limit:
        raise InputError(
            f"{path.name} has {size:,} bytes, but the limit for such a file is {limit:,}. "
            "Write fewer channels, or split the run."
        )
    return size


def read_lines(path: Path, limit: int) -> list[str]:
    """Return a text file's lines. The last is empty if the file ends with a line break."""
    text = decode_text(read_bytes(path, limit)).replace("\N{NO-BREAK SPACE}", " ")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def damaged(path: Path, cause: str) -> InputError:
    """Return the error for a file that contradicts its format or itself."""
    return InputError(f"{path.name} is damaged: {cause}. Copy it again, or write it anew.")


def header_count(path: Path, text: str, meaning: str, highest: int = BINARY_BYTES) -> int:
    """Return a count that a header spells out."""
    if not (text.isdecimal() and len(text) < 20 and 1 <= int(text) <= highest):
        raise damaged(path, f'its header gives "{text[:40]}" as {meaning}, not 1 to {highest:,}')
    return int(text)
