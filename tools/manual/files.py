"""The files that a user writes, and where their readers take more or less than the models say."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel

from benchbase.fields import Duration, Length
from benchbase.quantities import Quantity
from benchtool.fatigue.components import Bend, Component, Strength
from benchtool.parts.bearings.rolling import RollingBearing
from benchtool.parts.bearings.slewing import SlewingBearing
from benchtool.parts.gears.profile import Gearbox
from benchtool.study.components import DERIVED_KEYS, PartChoice
from benchtool.study.coupling import CouplingTable
from benchtool.study.loads import Derived
from benchtool.study.pitch_bearing import PitchBearingSettings, RootChannels, Sweep
from benchtool.study.procedure import Inspections, LoadStep
from benchtool.study.sections import StudyFile
from benchtool.study.service import FieldSettings, Reliability
from benchtool.study.settings import Settings
from benchtool.turbine.curve import _CurveFile
from benchtool.turbine.model import RotorSettings, Station, TurbineSettings
from benchtool.turbine.site import SiteFile
from benchtool.turbine.tide.settings import Intensities, TideSettings
from rigdrivers.profile import RigProfile
from rigdrivers.profile.calibration import CalibrationSettings, TorqueCalibration
from rigdrivers.profile.limits import Limits, TorqueLimits
from rigdrivers.profile.simulation import NoiseSettings

Model = type[BaseModel]


@dataclass(frozen=True)
class File:
    """A page, and the model of each kind of file on it by its heading. The first is the title."""

    page: str
    roots: dict[str, Model]
    guide: str


@dataclass(frozen=True)
class Key:
    """A row of a section's table."""

    name: str
    hint: Any
    default: str
    meaning: str


FILES = (
    File("study.md", {"Study file": StudyFile}, "[Write a study](../how-to/plan/study.md)"),
    File("rig.md", {"Rig profile": RigProfile}, "[Describe a rig](../how-to/run/profile.md)"),
    File("site.md", {"Site file": SiteFile}, "[Simulate loads](../how-to/plan/simulate.md)"),
    File(
        "turbine.md",
        {"Turbine file": TurbineSettings, "Rotor curve file": _CurveFile},
        "[Simulate loads](../how-to/plan/simulate.md)",
    ),
)

HIDDEN = {(Component, key) for key in DERIVED_KEYS}
# A second model at one key is told from the first by these words.
VARIANTS: dict[Model, str] = {PartChoice: "with `part`"}

# Keys that are parsed later, or that have a short form.
READ_AS: dict[tuple[Model, str], Any] = {
    (StudyFile, "components"): list[Component | PartChoice],
    (StudyFile, "test"): Settings,
    (StudyFile, "gearbox"): str | Gearbox,
    (StudyFile, "bearings"): list[RollingBearing],
    (StudyFile, "pitch_bearing"): PitchBearingSettings,
    (StudyFile, "field"): FieldSettings,
    (StudyFile, "reliability"): Reliability,
    (Component, "coupling"): Length | CouplingTable,
    (Component, "knee"): Quantity,
    (Bend, "load"): Quantity,
    (Strength, "load"): Quantity,
    (Strength, "static"): Quantity,
    (Derived, "sum"): dict[str, float | Length],
    (Settings, "rig"): str | RigProfile,
    (Settings, "inspections"): Inspections | list[Duration],
    (Sweep, "values"): list[float | Quantity],
    (FieldSettings, "records"): str | list[str],
    **{(RootChannels, key): str | list[str] for key in RootChannels.model_fields},
    (TideSettings, "intensity"): float | Intensities,
    (RotorSettings, "blade"): str | list[Station],
}

DEFAULTS: dict[tuple[Model, str], str] = {
    **{(Component, key): "the preset's, or required" for key in ("name", "load", "domain")},
    (Component, "exponent"): "the preset's, or required",
    **{(model, "format"): "required in a file" for model in (RigProfile, Gearbox)},
    **{(model, "name"): "the file's name" for model in (RigProfile, Gearbox)},
}

_EXTENDS = Key(
    "extends",
    str,
    "",
    "A bundled name or a file to start from. Give only the keys that differ, at any depth. "
    "A `null` removes a key.",
)
_LIKE_TORQUE = "with the same keys as `torque`. It may be a force or a moment, by its unit."
# Keys that no field stands for. A subclass has those of its base.
FURTHER: dict[Model, Key] = {
    RigProfile: _EXTENDS,
    Gearbox: _EXTENDS,
    SlewingBearing: Key("format", Literal[1], "required in a file", "Only in a file of its own."),
    Limits: Key("AXIS", TorqueLimits, "", f"A further axis, {_LIKE_TORQUE}"),
    CalibrationSettings: Key("AXIS", TorqueCalibration, "", f"A further axis, {_LIKE_TORQUE}"),
    NoiseSettings: Key("AXIS", Quantity, "", "The noise of a further axis."),
    LoadStep: Key("AXIS", Quantity, "zero", "The load on this axis of the rig, such as `torque`."),
}
