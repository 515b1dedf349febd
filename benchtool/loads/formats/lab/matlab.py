"""MATLAB files up to version 7, through scipy. Version 7.3 is HDF5."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from benchbase.documents import read_bytes
from benchtool.loads.bounds import BINARY_BYTES, MOST_CHANNELS, damaged
from benchtool.loads.formats.lab import workspace
from benchtool.loads.formats.lab.clocks import Container
from benchtool.loads.formats.lab.guards import check_values, most_values, read_as
from benchtool.loads.formats.lab.variables import Variable, held
from benchtool.loads.record import Table

_HEADER = 128  # bytes
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # the types of numbers and of letters
_STRUCT, _CHAR = 2, 4
_NUMBERS = range(6, 16)
_COMPLEX = 0x800
_DEEPEST = 20
_NEEDS = f"{workspace.NEEDS} Cells, and objects such as a timeseries or a table, are not read."


def read_table(path: Path) -> Table:
    """Read the whole file."""
    scipy_io: Any = import_module("scipy.io")  # whose stubs take no stream

    content = read_bytes(path, BINARY_BYTES)
    variables, texts = [], {}
    with read_as(path, "MATLAB"), warnings.catch_warnings():
        warnings.filterwarnings("error", module=r"scipy\.io")  # other threads share the filters
        if 0 in content[:4]:  # version 4, which has no header
            listed = scipy_io.whosmat(io.BytesIO(content))
            names = [name for name, _, kind in listed if kind != "sparse"]
            stored = scipy_io.loadmat(io.BytesIO(content), variable_names=names)
        else:
            stored = scipy_io.loadmat(_Checked(path, content).stream())
        for name, array in (leaf for item in stored.items() for leaf in _leaves(*item)):
            if array.dtype.kind in "biuf":
                variables.append(Variable(name, array.shape, held(array)))
            elif array.dtype.kind == "U" and array.size == 1:
                texts[name] = array.item().strip()
        signals = workspace.signals(variables, texts, None)
    return Container(path, signals, partial(read_as, path, "MATLAB"), _NEEDS).table()


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, np.ndarray):
        return
    if not value.dtype.names:
        yield name, value
        return
    for place, member in enumerate(value.ravel("F"), 1):
        own = name if value.size == 1 else f"{name}({place})"
        for part in value.dtype.names:
            yield from _leaves(f"{own}/{part}", member[part])


class _Checked:
    """Keeps the numbers, texts and structs, with every size checked: scipy trusts them all."""

    def __init__(self, path: Path, content: bytes) -> None:
        self._path, self._content = path, memoryview(content)
        if content[_HEADER - 2 : _HEADER] not in (b"IM", b"MI"):
            raise damaged(path, "it does not start as a MATLAB file does")
        self._order = "<" if content[_HEADER - 2] == ord("I") else ">"
        self._arrays = 0

    def stream(self) -> io.BytesIO:
        """Return the file unpacked, and without what is not read."""
        stream, most = io.BytesIO(), 8 * most_values(self._path)
        stream.write(self._content[:_HEADER])
        for kind, body in self._elements(self._content[_HEADER:]):
            if kind == _COMPRESSED:
                unpacker = zlib.decompressobj()
                plain = unpacker.decompress(body, max(most - stream.tell(), 0) + 8)
                check_values(self._path, (stream.tell() + len(plain)) // 8)
                kind, body = next(self._elements(memoryview(plain)), (0, body))
            pieces = self._matrix(kind, body, 0)
            if len(pieces) > 1:
                stream.writelines(pieces)
        stream.seek(0)
        return stream

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            small = kind >> 16  # up to four bytes, in the tag itself
            if small > 4 or (not small and at + 8 + size > len(data)):
                raise damaged(self._path, "it is cut off, or a length in it is wrong")
            if small:
                yield kind & 0xFFFF, data[at + 4 : at + 4 + small]
                at += 8
            else:
                yield kind, data[at + 8 : at + 8 + size]
                at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _matrix(self, kind: int, body: memoryview, depth: int) -> list[Any]:
        """Return an array's bytes in pieces, or the one piece of an empty array."""
        self._arrays += 1
        if kind != _MATRIX or depth > _DEEPEST or self._arrays > MOST_CHANNELS:
            raise damaged(self._path, "it has too many arrays, or something else in place of one")
        parts = self._elements(body)
        flags = struct.unpack(f"{self._order}II", next(parts)[1])[0] if body else 0
        sort = flags & 0xFF
        if flags & _COMPLEX or sort not in (_STRUCT, _CHAR, *_NUMBERS):
            return [self._tag(_MATRIX, 0)]
        head = [next(parts, (0, body)) for _ in range(4 if sort == _STRUCT else 3)]
        if any(kind not in _PLAIN for kind, _ in head):
            raise damaged(self._path, "an array lacks its size, its name or its values")
        if depth == 0 and not head[1][1]:  # the store of objects has no name
            return [self._tag(_MATRIX, 0)]
        shape = np.frombuffer(head[0][1], f"{self._order}u4").tolist()
        if len(shape) > 32 or math.prod(shape) > len(body):
            raise damaged(self._path, "an array is larger than its data")
        pieces: list[Any] = [self._tag(6, 8), struct.pack(f"{self._order}II", flags, 0)]
        for kind, data in head:
            pieces += [self._tag(kind, len(data)), data, bytes(-len(data) % 8)]
        if sort == _STRUCT:
            members = [self._matrix(*part, depth + 1) for part in parts]
            (longest,) = struct.unpack(f"{self._order}I", head[2][1])
            if len(members) != math.prod(shape) * (len(head[3][1]) // max(longest, 1)):
                raise damaged(self._path, "a struct lacks some of its fields")
            pieces += [piece for member in members for piece in member]
        return [self._tag(_MATRIX, sum(map(len, pieces))), *pieces]

    def _tag(self, kind: int, size: int) -> bytes:
        return struct.pack(f"{self._order}II", kind, size)
