"""FLEX results (.int): int16 with a scale for each channel, named by a sensor file beside them.

The header has a date and a title, the sensors' numbers, a version, the time and the scales.
"""

import re
import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.documents import read_bytes, reading
from benchbase.errors import InputError
from benchtool.loads.bounds import BINARY_BYTES, HEADER_BYTES, MOST_CHANNELS, damaged, read_lines
from benchtool.loads.record import Column, Table
from benchtool.loads.text.fortran import header_number
from benchtool.loads.text.headings import bare_unit

_TITLE = 76  # bytes before the number of sensors
_BY_ROW, _BY_CHANNEL = (0, 2), 3  # versions
_NAME = re.compile(r".{1,8}\S*")  # eight letters, which may include a space


def read_table(path: Path) -> Table:
    """Read the header and the sensor file."""
    content = read_bytes(path, BINARY_BYTES)
    width = int.from_bytes(content[_TITLE : _TITLE + 4], "little")
    start = _TITLE + 20 + 8 * width
    if not 1 <= width <= MOST_CHANNELS or start > len(content):
        raise damaged(path, "it does not start with the header of a FLEX file")
    *numbers, _, version, first, step = struct.unpack_from(f"<{width + 2}i2f", content, _TITLE + 4)
    if version not in (*_BY_ROW, _BY_CHANNEL):
        raise InputError(f"{path.name}: FLEX version {version} is not read, only 0, 2 and 3")
    if (len(content) - start) % (2 * width):
        raise damaged(path, f"it is cut off inside a row of {width} values")
    scales = struct.unpack_from(f"<{width}f", content, start - 4 * width)
    packed = np.frombuffer(content, "<i2", offset=start)
    data = packed.reshape(width, -1) if version == _BY_CHANNEL else packed.reshape(-1, width).T
    listing = files_of(path)[1]
    sensors = _sensors(listing)
    for number in sorted({*numbers} - sensors.keys()):
        raise InputError(f"{path.name} has a sensor {number}, which {listing.name} does not list")
    # A stored time has only 16 bits, so the header's is used.
    own = [i for i, n in enumerate(numbers) if sensors[n][0] != Column("Time", "s")]
    kept = [i for i in own if sensors[numbers[i]][1]]
    others = ", ".join(sensors[numbers[i]][0].name for i in sorted({*own} - {*kept}))
    note = f"Left out, as {listing.name} has a gain or an offset that may or may not be applied: "

    def column(index: int) -> FloatArray:
        if index == 0:
            return _decimal(first) + _decimal(step) * np.arange(data.shape[1], dtype=np.float64)
        values: FloatArray = data[kept[index - 1]].astype(np.float64) * scales[kept[index - 1]]
        return values

    def decode(indices: Sequence[int]) -> list[FloatArray]:
        return [column(index) for index in indices]

    columns = [Column("Time", "s"), *(sensors[numbers[i]][0] for i in kept)]
    return Table(columns, decode, left_out=f"{note}{others}." if others else "")


def files_of(path: Path) -> list[Path]:
    """Return the data and the sensor file: the run's own, or else the folder's."""
    with reading(path.parent):
        for name in f"{path.stem}.sensor", f"sensor_{path.stem}", "sensor":
            spellings = name, name.replace("sensor", "Sensor"), name.replace("sensor", "SENSOR")
            for listing in map(path.with_name, spellings):
                if listing.is_file():
                    return [path, listing]
    raise InputError(
        f'{path.name}: FLEX results need the file "sensor" in the same folder, for names and units'
    )


def _sensors(path: Path) -> dict[int, tuple[Column, bool]]:
    """Return each sensor by its number, and whether its gain is 1 and its offset 0."""
    sensors: dict[int, tuple[Column, bool]] = {}
    for place, line in enumerate(read_lines(path, HEADER_BYTES)[2:], 3):
        if not (cells := line.split(maxsplit=6)):
            continue
        name = _NAME.match(cells[6].split("  ")[0]) if len(cells) == 7 else None
        if not name or not re.fullmatch(r"\d{1,9}", cells[0]) or int(cells[0]) in sensors:
            raise damaged(path, f"line {place} needs a new number, four factors, a unit and a name")
        factors = [header_number(path, cell, "a gain or an offset") for cell in cells[1:3]]
        label = name[0][:8] if name[0][7:8] == " " else name[0]
        sensors[int(cells[0])] = Column(label.strip(), bare_unit(cells[5])), factors == [1, 0]
    return sensors


def _decimal(single: float) -> float:
    """Return the number that was meant by one in single precision, such as 0.02."""
    return float(str(np.float32(single)))
