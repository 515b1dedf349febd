"""The study's `pitch_bearing` section."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_serializer, field_validator

from benchbase.documents import parse_model
from benchbase.errors import InputError
from benchbase.fields import Angle, Integer, Model
from benchtool.loads.record import LoadRecord
from benchtool.parts.bearings.iso281 import Lubrication
from benchtool.parts.bearings.slewing import Oscillation, SlewingBearing, read_bearing

Parameter = Literal[
    "pitch_diameter",
    "element_diameter",
    "roller_length",
    "elements",
    "rows",
    "contact_angle",
    "load_rating",
]


def _as_list(names: Any) -> Any:
    return [names] if isinstance(names, str) else names


_Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
# What `simulate` writes, then OpenFAST's names in coned and in blade axes; # is the blade.
_KNOWN = {
    "pitch": ("pitch", "BldPitch#", "PtchPMzc#"),
    "moment": (
        "root_flap_moment root_edge_moment",
        "RootMyc# RootMxc#",
        "RootMyb# RootMxb#",
        "RootMFlp# RootMEdg#",
        "RootMOoP# RootMIP#",
    ),
    "radial_force": ("root_radial_force", "RootFxc# RootFyc#", "RootFxb# RootFyb#"),
    "axial_force": ("root_axial_force", "RootFzc#", "RootFzb#"),
}


class RootChannels(Model):
    """The load files' names for the blade's pitch and root loads.

    Files from `simulate` and OpenFAST need none of them. Two names are components at right angles,
    and `[]` leaves a force out.
    """

    pitch: Annotated[_Names, Field(min_length=1, max_length=1)] | None = None
    """The pitch angle."""
    moment: Annotated[_Names, Field(min_length=1, max_length=2)] | None = None
    """The root's bending moment: one name or two."""
    radial_force: Annotated[_Names, Field(max_length=2)] | None = None
    """The force across the blade's axis: up to two names."""
    axial_force: Annotated[_Names, Field(max_length=1)] | None = None
    """The force along the blade's axis."""

    def names(self, key: str, record: LoadRecord, blade: int) -> tuple[str, ...]:
        """Return the names given for a quantity, or else the usual ones that the record has."""
        given: tuple[str, ...] | None = getattr(self, key)
        if given is not None:
            return given
        present = {column.name for column in record.channels}
        known = [
            tuple(names.replace("#", str(blade)).split())
            for names in _KNOWN[key]
            if blade == 1 or "#" in names
        ]
        for names in known:
            if present.issuperset(names):
                return names
        usual = ", or ".join(" and ".join(names) for names in known[:2])
        raise InputError(
            f"{record.path.name} has no channel for the blade's {key.replace('_', ' ')}, such as "
            f"{usual}. Name it in pitch_bearing.channels.{key}"
            + (", or give [] there to leave it out." if key.endswith("force") else ".")
        )


class Sweep(Model):
    """A comparison of the bearing's life over several values of one of its keys."""

    parameter: Parameter
    """The key to vary."""
    values: Annotated[tuple[Any, ...], Field(min_length=1, max_length=100)]
    """Its values, written as they would be in the bearing, such as `[750 mm, 850 mm]`."""

    def bearings(self, bearing: SlewingBearing, source: object) -> list[SlewingBearing]:
        """Return the bearing with each of the values."""
        given = bearing.model_dump(exclude_none=True)
        place = "{}, pitch_bearing.sweep.values[{}]"
        return [
            parse_model(SlewingBearing, given | {self.parameter: value}, place.format(source, i))
            for i, value in enumerate(self.values)
        ]

    @field_validator("values")
    @classmethod
    def _filled(cls, values: tuple[Any, ...]) -> tuple[Any, ...]:
        if None in values:
            raise ValueError("one of the values is empty")
        return values


class PitchBearingSettings(Model):
    """The study's `pitch_bearing` section: an oscillating blade bearing. Only `life` reads it."""

    bearing: SlewingBearing | str
    """A bundled name (`ewing-849` or `generic-5mw`), the path of a file, or the geometry itself."""
    channels: RootChannels = RootChannels()
    """Where the pitch and the root loads are in the load files."""
    blade: Annotated[Integer, Field(ge=1, le=9)] = 1
    """Which blade to take from OpenFAST's files."""
    oscillation: Oscillation = "dg03"
    """How oscillations count as turns. `harris` counts them by their angle alone. `dg03` takes the
    small-angle rating below the critical amplitude."""
    noise: Annotated[Angle, Field(ge=0)] = 0.0
    """Oscillations up to this amplitude are left out. Set it for a measured pitch signal, as in
    `0.02 deg`."""
    lubrication: Lubrication | None = None
    """The oil film. At a viscosity ratio of 0.1 or less, a_ISO is 0.1. Without `lubrication` it is
    1, with a warning."""
    sweep: Sweep | None = None
    """Other sizes of the bearing to compare."""
    flow_series: Annotated[str, Field(min_length=1)] | None = None
    """The `flow.csv` of the simulation that made the load files. With it, the life is updated after
    each day."""
    days: Annotated[Integer, Field(ge=1, le=366)] = 15
    """How many of the first days of `flow_series` get an update."""

    @field_validator("bearing", mode="plain")
    @classmethod
    def _name_or_geometry(cls, bearing: object) -> SlewingBearing | str:
        return bearing if isinstance(bearing, str) else SlewingBearing.model_validate(bearing)

    @field_serializer("bearing")
    def _write_bearing(self, bearing: SlewingBearing | str) -> dict[str, Any] | str:
        return bearing if isinstance(bearing, str) else bearing.model_dump(exclude_none=True)

    def geometry(self, folder: Path, source: object) -> SlewingBearing:
        """Return the bearing. A path starts at `folder`; errors name `source`, the study."""
        bearing = self.bearing
        if isinstance(bearing, str):
            try:
                bearing = read_bearing(bearing, folder)
            except InputError as error:
                raise InputError(f"{source}, pitch_bearing.bearing: {error}") from error
        if self.lubrication and not self.lubrication.at_floor and bearing.fatigue_limit is None:
            raise InputError(
                f"{source}, pitch_bearing.lubrication: a_ISO needs the bearing's fatigue_limit. "
                "Add it to the bearing. Only a viscosity_ratio of 0.1 or less needs none."
            )
        return bearing
