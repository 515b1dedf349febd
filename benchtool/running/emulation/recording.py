"""A load file for a replay: how a study reads it, its loads, and the damage that they do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.quantities import SHAFT_UNITS, Channel
from benchtool.fatigue.components import Component
from benchtool.fatigue.counting import DamageCounter
from benchtool.fatigue.cycles import count_cycles
from benchtool.fatigue.matrix import Grid
from benchtool.loads.formats import read_loads
from benchtool.loads.names import recognise
from benchtool.loads.quality import doubts, reading_doubts, summarise
from benchtool.loads.reading import Reading
from benchtool.programme.plan import PlannedComponent, StoredMatrix
from benchtool.reference.cases import named_cases
from benchtool.study.document import Study


@dataclass(frozen=True, eq=False)
class Recording:
    """A file's loads, in SI and scaled, and what is suspect about them."""

    time: FloatArray
    loads: dict[Channel, FloatArray]
    warnings: tuple[str, ...]


def usual_reading(file: Path) -> Reading:
    """Return the file's torque and speed: under those very names, or as `init` recognises them."""
    record = read_loads(file)
    return Reading(
        channels={c: c if c in record.keys else recognise(record, c) or c for c in SHAFT_UNITS}
    )


def reading_in(study: Study, file: Path) -> tuple[Reading, list[str]]:
    """Return how the study reads a file, with the keys of its case if it has one, and warnings."""
    general = study.reference.overlaid(Reading())
    try:
        cases = named_cases(study.reference, study.path.parent, study.path)
    except InputError as error:
        return general, [f"The cases cannot be listed, so no case's own keys are used: {error}"]
    own = [case for case in cases if (case.folder / case.case.file).resolve() == file.resolve()]
    if any(case.reading != own[0].reading for case in own):
        doubt = f"The study reads {file.name} in several ways. This is reference.{own[0].key}."
        return own[0].reading, [doubt]
    return own[0].reading if own else general, []


def read_recording(file: Path, reading: Reading) -> Recording:
    """Return the loads of a file."""
    record = reading.prepared(read_loads(file))
    loads = reading.loads(record)
    found = (
        doubt
        for channel, values in loads.items()
        for doubt in doubts(
            file.name, channel, reading.si_unit(channel, record), record.time, values
        )
        if doubt.fault != "dead"  # no fault in a replay, as nothing is derived from the cycles
    )
    warnings = summarise([*reading_doubts(file.name, record.warnings), *found])
    return Recording(record.time, loads, warnings)


def describe(reading: Reading) -> str:
    """Return, in sentences, where each load comes from."""
    sentences = []
    for channel, name in reading.channels.items():
        source = f'"{name}"' + (f" in {reading.units[name]}" if name in reading.units else "")
        if name in reading.resultants:
            source = 'the resultant of "{}" and "{}"'.format(*reading.resultants[name])
        source = reading.constants.get(name, source)
        sentences.append(f"The {channel} is {source} times {reading.scale.get(channel, 1.0):g}.")
    sentences += [
        f'The {y} and the {z} are first turned into the fixed frame by "{reading.azimuth}".'
        for y, z in reading.rotating.among(reading.channels)
    ]
    if reading.skip:
        sentences.append(f"The file's first {reading.skip:g} s are left out.")
    return " ".join(sentences)


def count_components(
    parts: Sequence[Component], loads: Mapping[Channel, FloatArray], rate: float
) -> tuple[list[PlannedComponent], list[str]]:
    """Return the components with one whole replay as their reference, and warnings."""
    counted, warnings = [], []
    for part in parts:
        signal = part.signal(loads)
        if not (signal * (loads["speed"] if part.domain == "rotation" else 1)).any():
            warnings.append(f'The file does no damage to "{part.name}", so that is not counted.')
            continue
        grid = Grid.over(np.abs(signal), signal * 0)
        if part.domain == "variation":
            cycles = count_cycles(signal)
            grid = Grid.over(cycles.amplitude, cycles.mean)
        counter = DamageCounter([part], [grid], rate)
        counter.feed(loads)
        matrix = StoredMatrix.of(counter.matrices()[0])
        once = part.model_copy(update={"damage": (1.0, 1.0)})
        counted.append(PlannedComponent(component=once, reference=matrix, test=matrix))
    return counted, warnings
