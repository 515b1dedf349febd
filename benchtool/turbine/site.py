"""The site file: a turbine, its tide and inflow, and how long to simulate them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from benchbase.bundled import find_profile
from benchbase.documents import check_format, parse_model, read_yaml
from benchbase.errors import InputError
from benchbase.fields import Duration, Frequency, Integer, Model
from benchtool.turbine.inflow.settings import InflowSettings
from benchtool.turbine.model import Turbine, read_turbine
from benchtool.turbine.tide.settings import TideSettings

SITE_FORMAT = 1
_MOST_SAMPLES = 5_000_000


class Simulation(Model):
    """The length of each load file, and how many realisations each case gets."""

    duration: Duration = Field(default=600.0, ge=10)
    """The length of each load file."""
    rate: Frequency = Field(default=20.0, ge=1)
    """The sample rate of the load files."""
    seeds: Integer = Field(default=1, ge=1, le=1000)
    """The number of files for each case. They share its hours equally."""
    seed: Integer = Field(default=0, ge=0)
    """Selects another set of random flow fields."""

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if self.duration * self.rate > _MOST_SAMPLES:
            raise ValueError(
                f"duration x rate is over {_MOST_SAMPLES:,} samples a file. "
                "Shorten the duration, and raise seeds instead."
            )
        return self


class SiteFile(Model):
    """A turbine in a tide, from which `simulate` makes load files.

    Paths are relative to the site file. A quantity is a number with its unit.
    """

    format: Literal[1]
    """The version of the file format."""
    title: str | None = None
    """The title of the report. The file's name serves if it is absent."""
    turbine: str = Field(min_length=1)
    """A bundled turbine's name, or the path of a turbine file."""
    tide: TideSettings
    """The currents, which give the load cases and their shares of time."""
    inflow: InflowSettings = InflowSettings.model_validate({})
    """The shear and turbulence of the flow within each case."""
    simulation: Simulation = Simulation()
    """The length, rate and number of the load files."""


@dataclass(frozen=True)
class Site:
    """A site file with its turbine read."""

    path: Path
    title: str
    turbine: Turbine
    tide: TideSettings
    inflow: InflowSettings
    simulation: Simulation


def read_site(name_or_path: str | Path) -> Site:
    """Read a bundled site or a site file, and its turbine. The tide record is not opened yet."""
    path = find_profile("sites", name_or_path)
    data = read_yaml(path)
    check_format(data, SITE_FORMAT, path)
    file = parse_model(SiteFile, data, path)
    try:
        turbine = read_turbine(file.turbine, path.parent)
    except InputError as error:
        raise InputError(f"{path}, turbine: {error}") from error
    return Site(path, file.title or path.stem, turbine, file.tide, file.inflow, file.simulation)
