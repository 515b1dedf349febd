"""The stored plan: a programme, the rig that it was made for, and the damage that it stands for."""

import hashlib
import json
import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from benchbase.arrays import FloatArray
from benchbase.documents import check_format, parse_json, parse_model, read_bytes
from benchbase.errors import InputError
from benchbase.fields import Model, unless_default
from benchbase.quantities import Levels
from benchtool.fatigue.components import Component
from benchtool.fatigue.counting import DamageCounter
from benchtool.fatigue.cycles import Residue
from benchtool.fatigue.matrix import Grid, Matrix
from benchtool.programme.blocks import Programme
from benchtool.programme.format1 import file as file1
from benchtool.programme.format1 import layout as layout1
from benchtool.programme.layout import lay_out
from benchtool.programme.provenance import Provenance
from benchtool.programme.recording import Emulation
from benchtool.programme.waveform import Waveform
from rigdrivers.profile import RigProfile

PLAN_FILE = "plan.json"
REPORT_FILE = "report.html"
PLAN_FORMAT = 2
TOLERANCE = 0.05  # of a plan whose study names none
DEFAULT_SHAPE = 1.5  # of rolling bearings, as in ISO 281 and Ewing et al.
MEDIAN = 0.5  # the failure probability of a curve that does not say

Method = Literal["optimum", "rapp", "constant-amplitude"]
Purpose = Literal["fatigue", "characterisation", "replay", "emulation"]


class StoredMatrix(Model):
    """A matrix as (amplitude step, mean origin, mean step) and (row, column, count, damage)."""

    grid: tuple[Annotated[float, Field(gt=0)], float, Annotated[float, Field(gt=0)]]
    cells: tuple[tuple[Annotated[int, Field(ge=0)], int, float, float], ...]

    @classmethod
    def of(cls, matrix: Matrix) -> Self:
        grid = matrix.grid
        columns = (a.tolist() for a in (matrix.row, matrix.column, matrix.count, matrix.damage))
        return cls(
            grid=(grid.amplitude_step, grid.mean_origin, grid.mean_step),
            cells=tuple(zip(*columns, strict=True)),
        )

    def matrix(self) -> Matrix:
        row, column, count, damage = np.array(self.cells, dtype=np.float64).reshape(-1, 4).T
        return Matrix(
            Grid(*self.grid), row.astype(np.int64), column.astype(np.int64), count, damage
        )


class Scatter(Model):
    """The Weibull shape of a part's life, and the share of parts that fail by a Miner sum of 1."""

    shape: Annotated[float, Field(ge=0.2, le=50)] = DEFAULT_SHAPE
    failure_probability: Annotated[float, Field(gt=0, lt=1)] = MEDIAN


class PlannedComponent(Model):
    """A component with its reference loads, and with the count of the programme's setpoints."""

    component: Component
    reference: StoredMatrix
    test: StoredMatrix
    scatter: Scatter = unless_default(Scatter())

    @property
    def reference_damage(self) -> float:
        """The damage of the whole service life, which every ratio is taken over."""
        return self.reference.matrix().total

    @property
    def damage_ratio(self) -> float:
        """The programme's damage over the reference's."""
        return self.test.matrix().total / self.reference_damage

    @property
    def kept(self) -> float:
        """The share of the reference damage that the test does with like cycles or like turns."""
        return self.test.matrix().kept_share(self.reference.matrix())


class Plan(Model):
    """All that is needed to run a test and to judge it, without the study or its load files."""

    format: Literal[1, 2] = 2
    title: str
    purpose: Purpose = "fatigue"  # any other is played in open loop
    life_s: Annotated[float, Field(ge=0)] = 0.0
    rig: RigProfile
    components: tuple[PlannedComponent, ...] = ()
    method: Method = "optimum"
    residue: Residue = "half"  # of the reference; the test is played once, so its own is halves
    seed: int = 0
    programme: Programme
    emulation: Emulation | None = None
    warnings: tuple[str, ...] = ()
    ceiling: Levels = unless_default(Levels({}))
    tolerance: Annotated[float, Field(ge=0, lt=1)] = unless_default(TOLERANCE)  # of each damage
    provenance: Provenance | None = unless_default(None)
    # In rad/s. The closed loop slows no loaded block to less.
    min_speed: Annotated[float, Field(ge=0)] = unless_default(0.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        rig, programme = self.rig, self.programme
        if self.components and not self.life_s:
            raise ValueError("components need the service life that their damage stands for")
        if programme.channels != rig.channels or programme.rate != rig.rate:
            raise ValueError("the programme was made for a rig with other channels or another rate")
        if all(block.role != "fatigue" for block in programme.blocks):
            raise ValueError("the programme has no block for its passes")
        for planned in self.components:
            if not {*planned.component.channels} <= {*rig.channels}:
                raise ValueError(f'the rig lacks an axis that "{planned.component.name}" sees')
        if not np.allclose(programme.resolution, [rig.resolution(c) for c in rig.channels], atol=0):
            raise ValueError("the programme was made for a rig with another scaling")
        return self

    @property
    def life(self) -> float:
        """The service time that the test stands for, in seconds."""
        return self.life_s

    @property
    def reference_damages(self) -> FloatArray:
        """Each component's damage in the whole service life."""
        return np.array([planned.reference_damage for planned in self.components])

    @property
    def steerable(self) -> bool:
        """Whether the closed loop may change the programme to reach the planned damage."""
        return self.purpose == "fatigue" and bool(self.components)

    def limits(self) -> list[tuple[float, float]]:
        """Return each channel's least and greatest setpoint, by the rig and the ceiling."""
        ends = []
        for channel, limits in self.rig.limits.by_channel().items():
            ceiling = self.ceiling.of(channel) or math.inf
            ends.append((max(limits.min, -ceiling), min(limits.max, ceiling)))
        return ends

    def bounds(self) -> list[tuple[int, int]]:
        """Return those limits in whole counts, which may miss them by a float's rounding."""
        return [
            (math.ceil(low / size - 1e-6), math.floor(high / size + 1e-6))
            for (low, high), size in zip(self.limits(), self.programme.resolution, strict=True)
        ]

    def waveform(self) -> Waveform:
        """Return the setpoints. An emulation's are those on an ideal rig."""
        return (layout1.lay_out if self.format == 1 else lay_out)(self.programme)

    @property
    def track(self) -> str | None:
        """The packed counts of every tick of a replay or an emulation."""
        recorded = self.purpose in ("replay", "emulation")
        return file1.track_of(self.programme.blocks[0]) if recorded else None

    def damage_counter(self) -> DamageCounter:
        """Return a fresh counter for this plan's components, on their reference grids."""
        grids = [Grid(*planned.reference.grid) for planned in self.components]
        return DamageCounter([p.component for p in self.components], grids, self.programme.rate)

    @property
    def checksum(self) -> str:
        """The SHA-256 of all that is stored."""
        return _checksum(self._stored())

    @property
    def id(self) -> str:
        """The short name by which people tell this plan from any other."""
        return short_id(self.checksum)

    def _stored(self) -> dict[str, Any]:
        data = self.model_dump(mode="json")
        return file1.as_stored(data) if self.format == 1 else data

    def to_json(self) -> str:
        """Return the plan as it is stored, with a checksum that shows any later change."""
        data = self._stored()
        return json.dumps({**data, "checksum": _checksum(data)}, separators=(",", ":")) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes, source: object) -> "Plan":
        """Return a stored plan."""
        data = parse_json(text, source)
        check_format(data, PLAN_FORMAT, source)
        if data.pop("checksum", None) != _checksum(data):
            raise InputError(
                f"{source}: the plan was changed or damaged after it was made, so its stated "
                "damage and limits no longer hold. Change the study and plan again."
            )
        return parse_model(cls, file1.upgraded(data) if data["format"] == 1 else data, source)


def _checksum(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def short_id(checksum: str) -> str:
    """Return the ID of the plan with that checksum.

    >>> short_id("3fa94c07be12")
    '3FA9-4C07'
    """
    return f"{checksum[:4]}-{checksum[4:8]}".upper()


def is_plan(path: Path) -> bool:
    """Tell whether a path is a plan's folder or its file."""
    return (path / PLAN_FILE).is_file() or (path.suffix == ".json" and path.is_file())


def read_plan(path: str | Path) -> Plan:
    """Return the plan in a folder that `benchtool plan` wrote, or in its plan.json.

    Its checksum is verified.
    """
    path = Path(path)
    if not is_plan(path):
        raise InputError(f"{path}: no plan here. Give the folder that `benchtool plan` wrote.")
    file = path / PLAN_FILE if path.is_dir() else path
    return Plan.from_json(read_bytes(file), file)
