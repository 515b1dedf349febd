"""RMS, kurtosis and crest factor of vibration snapshots, however they are filed."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.units import DAY, HOUR, format_duration
from benchtool.loads.record import Column
from benchtool.validation.indicators.logger import files_in, read_logger_table
from benchtool.validation.indicators.readings import Place, Reader, Readings, Times
from benchtool.validation.indicators.waveforms import read_numbers, read_waveforms

STATISTICS = ("rms", "kurtosis", "crest_factor")
_FEWEST_SAMPLES = 16
_PAUSE = 10  # sampling steps, which part two snapshots in one file
_NEIGHBOURS = 9
_PRONOSTIA = re.compile(r"(?i)(acc|temp)_(\d{1,6})\.csv")
_PRONOSTIA_CHANNELS = (Column("horizontal", "g"), Column("vertical", "g"))
_STAMP = re.compile(
    r"(?<!\d)(\d{4})[-._]?(\d\d)[-._]?(\d\d)[-._ T]?(\d\d)[-._:h]?(\d\d)[-._:m]?(\d\d)(?!\d)"
    r"(?:[.,](\d{1,6})(?!\d))?(Z\b|[-_ ]?UTC|[-+](?:0\d|1[0-4]):?(?:00|30|45)\b)?"
)

Progress = Callable[[float], None]


def statistics(samples: FloatArray) -> tuple[float, float, float]:
    """Return the `STATISTICS` about the mean, which is the sensor's offset and no vibration.

    The kurtosis is Pearson's, which is 3 for Gaussian noise.

    >>> statistics(np.array([5.0, 9.0, 5.0, 9.0]))
    (2.0, 1.0, 1.0)
    """
    if samples.min() == samples.max():
        return 0.0, np.nan, np.nan
    size = 2.0 ** (int(np.frexp(np.abs(samples).max())[1]) - 1)  # so that no sum overflows
    swing = samples / size - np.mean(samples / size)
    peak = float(np.abs(swing).max())
    squares = (swing / peak) ** 2
    variance = float(squares.mean())
    return size * (peak * variance**0.5), float(np.mean(squares**2)) / variance**2, variance**-0.5


def read_snapshots(path: Path, reader: Reader, progress: Progress) -> Iterator[Readings]:
    """Yield each channel's statistics, from a folder of one file a snapshot or from one table."""
    if not path.is_dir():
        yield from _one_table(path, reader)
        return
    files = files_in(path)
    numbered = [file for file in files if _PRONOSTIA.fullmatch(file.name)]
    used = numbered or [file for file in files if _STAMP.search(file.name)]
    if not used:
        raise InputError(
            f"{path}: has no snapshots. Name each file by its date and time, as in "
            '"2024-01-31_13-50-00.csv" or "2004.02.12.10.32.39", or "acc_00001.csv" if it is '
            "laid out as PRONOSTIA's."
        )
    if others := sorted({*files} - {*used}):
        reader.warnings.append(
            f"{path}: files that are not named as snapshots are left out: {len(others)}, such as "
            f"{others[0].name}."
        )
    yield from (_pronostia if numbered else _stamped)(path, used, reader, progress)


def _of_snapshot(channels: Sequence[FloatArray], place: str) -> list[tuple[float, float, float]]:
    if (count := channels[0].size) < _FEWEST_SAMPLES:
        raise InputError(
            f"{place}: a snapshot of {count} samples is too short: it needs {_FEWEST_SAMPLES}. "
            "Give values that are reduced already with --indicator."
        )
    return [statistics(samples) for samples in channels]


def _indicators(
    source: Path,
    channels: Sequence[Column],
    times: Times,
    found: FloatArray,  # by snapshot, channel and statistic
    reader: Reader,
    place: Place,
) -> Iterator[Readings]:
    for channel, rows in zip(channels, found.transpose(1, 2, 0), strict=True):
        for statistic, unit, values in zip(STATISTICS, (channel.unit, "", ""), rows, strict=True):
            name = f"{channel.name}.{statistic}"
            yield from reader.known(name, unit, source, times, values, place)


def _one_table(path: Path, reader: Reader) -> Iterator[Readings]:
    table = read_logger_table(path, reader)
    time, samples = table.times.seconds, np.array(list(table.columns.values()))
    for row in np.flatnonzero(~np.isfinite(samples).all(axis=0)):
        raise InputError(f"{table.place(int(row))}: a sample is missing from this snapshot.")
    steps = np.diff(time)
    cuts = np.flatnonzero(steps > _PAUSE * np.median(steps)) + 1 if steps.size else steps[:0]
    starts = [0, *map(int, cuts)]
    pieces = zip(np.split(samples, starts[1:], axis=1), starts, strict=True)
    found = np.array([_of_snapshot(list(piece), table.place(row)) for piece, row in pieces])
    times = Times(time[starts], table.times.scale)
    yield from _indicators(
        path, list(table.columns), times, found, reader, lambda i: table.place(starts[i])
    )


def _stamp(file: Path) -> tuple[float, bool, Path]:
    """Return the time in a file's name, whether that names no offset, and the file."""
    year, month, day, hour, minute, second, part, zone = _STAMP.findall(file.name)[0]
    offset = "Z" if zone.endswith("UTC") else zone
    try:
        text = f"{year}-{month}-{day}T{hour}:{minute}:{second}.{part or 0}{offset}"
        moment = datetime.fromisoformat(text)
    except ValueError as error:
        raise InputError(f"{file}: its name is no date and time, with the year first.") from error
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), not zone, file


def _stamped(
    folder: Path, files: Sequence[Path], reader: Reader, progress: Progress
) -> Iterator[Readings]:
    shown, local, files = zip(*sorted(map(_stamp, files)), strict=True)
    times = reader.dated(np.array(shown), np.array(local), lambda row: str(files[row]))
    channels: list[Column] = []
    found = []
    for count, file in enumerate(files, 1):
        waveforms = read_waveforms(file, reader)
        channels = channels or list(waveforms)
        if {*waveforms} != {*channels}:
            raise InputError(
                f"{file}: its channels or their units are not those of {files[0].name}. Give "
                "each kind of snapshot a folder of its own."
            )
        found.append(_of_snapshot([waveforms[channel] for channel in channels], str(file)))
        progress(count / len(files))
    yield from _indicators(
        folder, channels, times, np.array(found), reader, lambda row: str(files[row])
    )


def _pronostia(
    folder: Path, files: Sequence[Path], reader: Reader, progress: Progress
) -> Iterator[Readings]:
    """Each row has the hour, the minute, the second and its part, and then the values."""
    kinds: dict[str, list[tuple[int, Path]]] = {"acc": [], "temp": []}
    for file in files:
        kind, number = _PRONOSTIA.findall(file.name)[0]
        kinds[kind.lower()].append((int(number), file))
    first: float | None = None
    for kind, numbered in kinds.items():
        if not numbered:
            continue
        numbers, names = zip(*sorted(numbered), strict=True)
        clock, found = np.empty(len(names)), []
        for index, file in enumerate(names):
            clock[index], values = _pronostia_file(file, kind == "acc")
            found.append(values)
            progress((index + 1) / len(names))

        def place(row: int, names: Sequence[Path] = names) -> str:
            return str(names[row])

        seconds = _unwound(np.array(numbers, np.float64), clock, reader, place)
        first = float(seconds[0]) if first is None else first
        seconds += DAY * round((first - seconds[0]) / DAY)
        times, table = reader.of_the_day(seconds, first, place), np.array(found)
        if kind == "acc":
            yield from _indicators(folder, _PRONOSTIA_CHANNELS, times, table, reader, place)
        else:
            yield from reader.known("temperature", "degC", folder, times, table, place)


def _pronostia_file(file: Path, vibration: bool) -> tuple[float, FloatArray]:
    """Return a snapshot's start and statistics, or the end and the mean of some temperatures."""
    rows, width = read_numbers(file), 6 if vibration else 5
    clock = rows[0 if vibration else -1]
    if clock.size != width or not ((clock[:3] >= 0) & (clock[:3] < (24, 60, 61))).all():
        values = "microsecond, and two accelerations" if vibration else "tenth, and a temperature"
        raise InputError(
            f"{file}: is not laid out as PRONOSTIA's, whose rows have the hour, minute, second, "
            f"{values}. Name other snapshots by their date and time."
        )
    time = float(clock[:4] @ (HOUR, 60, 1, 1e-6 if vibration else 0.1))
    found = _of_snapshot(list(rows.T[4:]), str(file)) if vibration else rows[:, 4].mean()
    return time, np.asarray(found)


def _unwound(numbers: FloatArray, clock: FloatArray, reader: Reader, place: Place) -> FloatArray:
    """Return times of day as running on past midnight, with stray ones set by their numbers."""
    if clock.size < 2:
        return clock
    step = float(np.median(np.diff(clock) % DAY / np.maximum(np.diff(numbers), 1)))
    lag, sound, last = clock - step * numbers, np.ones(clock.size, np.bool_), 0
    for index in range(1, clock.size):
        # After a pause the clock stays ahead of the numbers. A stray one comes back.
        level = np.abs((lag[index : index + _NEIGHBOURS] - lag[last] + DAY / 2) % DAY - DAY / 2)
        sound[index] = level[0] <= step or not (level <= step).any()
        if sound[index] and (pause := (clock[index] - clock[last]) % DAY) > step + HOUR:
            reader.warnings.append(
                f"{place(index)}: its time of day is taken as {format_duration(pause)} after the "
                "file before. If the test did not pause there, remove the file with the wrong time."
            )
        last = index if sound[index] else last
    if not sound.all():
        reader.warnings.append(
            f"{place(int(np.argmin(sound)))}: its time of day is out of line with its neighbours'. "
            f"Such files are placed by their numbers: {np.sum(~sound)} of {sound.size}."
        )
    seconds = clock[sound][0] + np.cumsum(np.diff(clock[sound], prepend=clock[sound][0]) % DAY)
    return np.asarray(np.interp(numbers, numbers[sound], seconds))
