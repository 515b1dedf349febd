"""A check of HDF5's heaps. One wrong byte there makes its library loop, and fill the memory."""

import mmap
from pathlib import Path

from benchtool.loads.bounds import damaged

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_END_OF_LIST = 1


def check_heaps(path: Path) -> None:
    """Refuse a heap whose free list is a ring, or whose objects do not follow one another."""
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        starts = (0, *(512 << n for n in range(32)))  # MATLAB puts its own header first
        base = next((at for at in starts if data[at : at + 8] == _SIGNATURE), None)
        if base is None:
            raise damaged(path, "it does not start as an HDF5 file does")
        heaps = _Heaps(data, base)
        for start, sound in (b"HEAP\0", heaps.local), (b"GCOL\1", heaps.shared):
            at = -1
            while (at := data.find(start, at + 1)) >= 0:
                if not sound(at):
                    raise damaged(path, f"the heap at byte {at:,} contradicts itself")


class _Heaps:
    """What is no heap, but values that look like the start of one, passes as sound."""

    def __init__(self, data: mmap.mmap, base: int) -> None:
        self._data, self._base = data, base
        at = base + (13 if data[base + 8] < 2 else 9)
        self._address, self._length = data[at], data[at + 1]  # bytes in each
        self._steps = len(data) // 8  # for all heaps together, as sound ones do not overlap

    def local(self, at: int) -> bool:
        size, free = self._number(at + 8), self._number(at + 8 + self._length)
        start = self._base + self._number(at + 8 + 2 * self._length, self._address)
        seen = set()
        while free != _END_OF_LIST and free < size and start + free < len(self._data):
            if free in seen or not self._step():
                return False
            seen.add(free)
            free = self._number(start + free)
        return True

    def shared(self, at: int) -> bool:
        end, head = at + self._number(at + 8), _aligned(8 + self._length)
        at += head
        while at + head <= end <= len(self._data):
            size = self._number(at + 8)
            size = head + _aligned(size) if self._number(at, 2) else size  # number 0 is free space
            if not 0 < size <= end - at or not self._step():
                return False
            at += size
        return True

    def _step(self) -> bool:
        self._steps -= 1
        return self._steps > 0

    def _number(self, at: int, size: int = 0) -> int:
        return int.from_bytes(self._data[at : at + (size or self._length)], "little")


def _aligned(size: int) -> int:
    return size + -size % 8
