"""Which reader takes which file. A format is a module with a function `read_table`.

A format whose results are several files also has `files_of`.
"""

import re
from importlib import import_module
from pathlib import Path
from types import ModuleType

from benchbase.errors import InputError
from benchtool.loads.formats.loggers import program_of
from benchtool.loads.record import LoadRecord

# A reader is imported on first use, so that no file pays for another format's library.
_READERS = {
    ".outb": "openfast_binary",
    ".out": "openfast_text",
    **dict.fromkeys((".dbg", ".dbg2", ".dbg3"), "openfast_text"),
    ".$pj": "bladed",
    ".sel": "hawc2",
    ".dat": "hawc2",
    ".rsp": "rpc",
    ".rpc": "rpc",
    ".drv": "rpc",
    ".tim": "rpc",
    ".int": "flex",
    ".tdms": "lab.tdms",
    ".mf4": "lab.mdf",
    ".mdf": "lab.mdf",
    ".mat": "lab.matlab",
    ".h5": "lab.hdf5",
    ".hdf5": "lab.hdf5",
    ".nc": "lab.netcdf",
    ".csv": "delimited",
    ".tsv": "delimited",
    ".txt": "delimited",
    ".asc": "delimited",
    ".lvm": "delimited",
    ".parquet": "parquet",
    ".xlsx": "workbook",
}
_FIRST_BYTES = {
    "rpc": rb"FORMAT[\0 ]{26}(BINARY|ASCII)",
    "lab.tdms": rb"TDSm.\0\0\0",
    "lab.mdf": rb"(MDF     |UnFinMF )\d\.\d",
    "lab.hdf5": rb"\x89HDF\r\n\x1a\n|MATLAB 7\.\d MAT-file",
    "lab.matlab": rb"MATLAB 5\.0 MAT-file",
    "lab.netcdf": rb"CDF[\1\2\5]",
    "parquet": rb"PAR1\x15",
}
_BLADED_GROUP = re.compile(r"\.[%$]\d+")
_OPENFAST_BINARY = re.compile(rb"[\1-\4]\0")
_TEXT = re.compile(rb"\xff\xfe|\xfe\xff|[^\0-\x08]+\Z")
_BARE_NUMBERS = re.compile(rb"[-+.\dEe\s]*")
_HEAD = 512  # bytes


def is_text_table(path: Path) -> bool:
    """Tell whether a file is CSV or one of its relatives."""
    return _format(path) == "delimited"


def is_load_file(path: Path) -> bool:
    """Tell whether a file has the ending or the first bytes of a format that can be read.

    A controller's .dbg does not count, as it repeats the run beside it.
    """
    return not path.suffix.lower().startswith(".dbg") and _format(path) is not None


def read_loads(path: str | Path) -> LoadRecord:
    """Open a simulator's results, a logger's file or a table, by its content or its ending."""
    path = Path(path)
    if not path.is_file():
        cause = "it is not a plain file" if path.exists() else "there is no such file"
        hint = ". Write / in place of \\, which only Windows takes" * ("\\" in path.name)
        raise InputError(f"{path}: cannot be read: {cause}{hint}")
    return LoadRecord(path, _reader(path).read_table(path))


def files_of(path: Path) -> list[Path]:
    """Return all the files of the results that a path opens."""
    several = getattr(_reader(path), "files_of", None)
    return list(several(path)) if several else [path]


def _reader(path: Path) -> ModuleType:
    if (reader := _format(path)) is None:
        raise InputError(
            f"{path.name}: the format is not known. A load file ends in {', '.join(_READERS)}, "
            "or like .$04 or .%04 if it is from Bladed."
        )
    return import_module(f"{__name__}.{reader}")


def _format(path: Path) -> str | None:
    """Return a file's reader: by its first bytes where they tell, and else by its ending."""
    if _BLADED_GROUP.fullmatch(path.suffix):
        return "bladed"
    named = _READERS.get(path.suffix.lower())
    if named == "bladed" or (named == "hawc2" and _has_header(path)) or not (head := _head(path)):
        return named
    for reader, start in _FIRST_BYTES.items():
        if re.match(start, head, re.DOTALL):
            return reader
    return _text_format(named, head) if _TEXT.match(head) else _binary_format(named, head)


def _text_format(named: str | None, head: bytes) -> str | None:
    if program_of(head):
        return "loggers"
    if named in ("openfast_binary", "openfast_text"):
        return "openfast_text"
    if named == "hawc2" and _BARE_NUMBERS.fullmatch(head):
        return named  # which asks for the header
    return named and "delimited"


def _binary_format(named: str | None, head: bytes) -> str | None:
    if named == "openfast_text" and _OPENFAST_BINARY.match(head):
        return "openfast_binary"
    return "workbook" if named and head.startswith(b"PK\3\4") else named


def _has_header(path: Path) -> bool:
    return any(path.with_suffix(ending).is_file() for ending in (".sel", ".SEL"))


def _head(path: Path) -> bytes:
    """Return nothing for a file that cannot be read, as its reader will say why."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as stream:
            return stream.read(_HEAD)
    except OSError:
        return b""
