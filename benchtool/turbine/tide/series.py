"""The 10-minute series of the flow along a site's axis, from a record or from constituents."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.units import SPRING_NEAP, YEAR
from benchtool.turbine.tide.ensembles import (
    ENSEMBLE,
    M2_PERIOD,
    S2_PERIOD,
    ComplexArray,
    along_heading,
    form_ensembles,
    principal_heading,
)
from benchtool.turbine.tide.filling import fill_gaps
from benchtool.turbine.tide.harmonics import Constituent, predict_currents
from benchtool.turbine.tide.record import read_record
from benchtool.turbine.tide.settings import Constituents, TideSettings

_LEAST_EXPLAINED = 0.8
_MOST_GROWTH = 1.5


@dataclass(frozen=True)
class TideSeries:
    """Flood is positive and a gap is NaN. `measured` and `deviation` pair up the fast ensembles."""

    time: FloatArray
    along: FloatArray
    constituents: tuple[Constituent, ...]
    heading: float | None = None
    start: float | None = None
    measured: FloatArray = field(default_factory=lambda: np.empty(0))
    deviation: FloatArray = field(default_factory=lambda: np.empty(0))
    warnings: tuple[str, ...] = ()
    filled: NDArray[np.bool_] | None = None  # the predicted steps; None without a record


def _steps(duration: float) -> FloatArray:
    return np.arange(round(duration / ENSEMBLE), dtype=np.float64) * ENSEMBLE


def constituent_series(given: Constituents) -> TideSeries:
    """Return a year of M2 and S2, from slack water at springs."""
    time = _steps(YEAR)
    along = given.M2 * np.sin(math.tau * time / M2_PERIOD)
    along += given.S2 * np.sin(math.tau * time / S2_PERIOD)
    return TideSeries(time, along, (Constituent("M2", given.M2), Constituent("S2", given.S2)))


def record_series(path: Path, settings: TideSettings) -> TideSeries:
    """Return a record's ensembles, with gaps and the rest of a year predicted if asked for."""
    record = read_record(path, settings)
    ensembles = form_ensembles(record)
    known, start = np.isfinite(ensembles.velocity), float(ensembles.time[0])
    velocity = ensembles.velocity[known]
    given = record.flood_heading if settings.flood_heading is None else settings.flood_heading
    heading, warnings = _flood_heading(velocity, given, record.name)
    measured = along_heading(ensembles.velocity, heading)
    time, along = ensembles.time - start, measured
    constituents: tuple[Constituent, ...] = ()
    filled = np.zeros(time.size, dtype=np.bool_)
    if settings.extend:
        time = _steps(max(YEAR, time.size * ENSEMBLE))
        predicted, constituents = predict_currents(
            ensembles.time[known],
            velocity,
            start + time,
            settings.latitude if record.dated else None,
        )
        along, rows = along_heading(predicted, heading), np.flatnonzero(known)
        explained = 1 - np.var(along[rows] - measured[rows]) / np.var(measured[rows])
        peak, measured_peak = np.abs(along).max(), np.abs(measured[rows]).max()
        if peak > _MOST_GROWTH * measured_peak:
            raise InputError(
                f"{record.name}: the predicted year reaches {peak:.2f} m/s and the record only "
                f'{measured_peak:.2f} m/s. Use a record with fewer gaps, or set "extend: false".'
            )
        padded = np.append(measured, np.full(time.size - measured.size, np.nan))
        along, filled = fill_gaps(padded, along), np.isnan(padded)
        if explained < _LEAST_EXPLAINED:
            warnings.append(
                f"{record.name}: tides explain only {100 * explained:.0f} % of the variance. The "
                "predicted steps have the record's spread of speeds, but not its surges and lulls "
                'in time. Consider "extend: false".'
            )
        if rows.size * ENSEMBLE < 1.87 * SPRING_NEAP:
            warnings.append(
                f"{record.name}: under 28 d of data cannot part N2 from M2, so the predicted "
                "year misses the monthly change of the springs."
            )
    elif not known.all():
        warnings.append(
            f"{record.name}: gaps take {100 * np.mean(~known):.2g} % of the time. "
            "The shares are those of the rest."
        )
    fast = np.isfinite(ensembles.deviation)
    return TideSeries(
        time,
        along,
        constituents,
        heading,
        start if record.dated else None,
        measured[fast],
        ensembles.deviation[fast],
        (*record.warnings, *warnings),
        filled,
    )


def _flood_heading(
    velocity: ComplexArray, given: float | None, name: str
) -> tuple[float, list[str]]:
    if np.std(velocity) < 1e-6:
        raise InputError(f"{name}: the current never changes. Check tide.columns.")
    axis, warnings = principal_heading(velocity), []
    if given is None:
        warnings.append(
            f"{name}: flood is taken to run towards {axis % 360:.0f} deg, the northerly end of "
            "the flow axis. Set tide.flood_heading to say which way it runs."
        )
    elif abs(agreement := math.cos(math.radians(given - axis))) < 0.5:
        raise InputError(
            f"{name}: the water runs towards {axis % 360:.0f} and {axis + 180:.0f} deg, but "
            f"tide.flood_heading is {given:g} deg. Give the one that is the flood."
        )
    elif agreement < 0:
        axis += 180
    across = np.mean(along_heading(velocity, axis + 90) ** 2) / np.mean(np.abs(velocity) ** 2)
    if across > 0.1:
        warnings.append(
            f"{name}: {100 * across:.0f} % of the mean square speed is across the flow axis, "
            "and the load cases leave it out."
        )
    return axis % 360, warnings
