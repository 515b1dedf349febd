"""Ten-minute means of a record, and the axis along which its water moves."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.units import DAY, HOUR, SPRING_NEAP, format_duration
from benchtool.turbine.tide.record import CurrentRecord

ENSEMBLE = 600.0
M2_PERIOD = 12.4206012 * HOUR
S2_PERIOD = 12 * HOUR
# A straight line over one hour misses a semi-diurnal peak by 3 % at most.
_LONGEST_BRIDGE = HOUR + 1
_SLOWEST_TURBULENCE_STEP = 2.0

ComplexArray = NDArray[np.complex128]


@dataclass(frozen=True)
class Ensembles:
    """Mean velocity (east + i north) and streamwise deviation; NaN where the record gives none."""

    time: FloatArray
    velocity: ComplexArray
    deviation: FloatArray


def form_ensembles(record: CurrentRecord) -> Ensembles:
    """Average a fast record and interpolate a slow one. Refuse one that misses part of the tide."""
    span = float(np.ptp(record.time)) if record.time.size else 0.0
    if not SPRING_NEAP * 0.999 <= span <= 36525 * DAY:
        raise InputError(
            f"{record.name} covers {format_duration(span)}, but must cover at least a cycle of "
            f"springs and neaps, {format_duration(SPRING_NEAP)}, and at most a century. "
            "Check its dates, use a longer record, or give tide.constituents."
        )
    elapsed = record.time - record.time[0]
    time = (np.arange(int(span // ENSEMBLE)) + 0.5) * ENSEMBLE
    after = np.searchsorted(elapsed, time)
    velocity = np.interp(time, elapsed, record.velocity).astype(np.complex128)
    velocity[elapsed[after] - elapsed[after - 1] > _LONGEST_BRIDGE] = np.nan
    deviation = np.full(time.size, np.nan)
    edges = np.searchsorted(elapsed, np.arange(time.size + 1) * ENSEMBLE)
    for index in np.flatnonzero(np.diff(edges) >= 3):
        rows = slice(edges[index], edges[index + 1])
        velocity[index] = record.velocity[rows].mean()
        deviation[index] = _deviation(elapsed[rows], record.velocity[rows])
    _check_cover(record.name, time[np.isfinite(velocity)])
    return Ensembles(time + record.time[0], velocity, deviation)


def _deviation(time: FloatArray, velocity: ComplexArray) -> float:
    """Return the deviation along the mean flow, about the tide's own trend."""
    if time.size < 0.9 * ENSEMBLE / _SLOWEST_TURBULENCE_STEP:
        return math.nan
    along = (velocity * np.exp(-1j * np.angle(velocity.mean()))).real
    centred = time - time.mean()
    return float(np.std(along - centred * (centred @ along) / (centred @ centred)))


def _check_cover(name: str, time: FloatArray) -> None:
    for period, cycle in ((SPRING_NEAP, "springs and neaps"), (M2_PERIOD, "flood and ebb")):
        eighths = np.bincount((time % period / period * 8).astype(np.int64), minlength=8)
        if eighths.min() * ENSEMBLE < SPRING_NEAP / 16:
            raise InputError(
                f"{name} has too many gaps to stand for the cycle of {cycle}: one eighth of that "
                f"cycle has {format_duration(eighths.min() * ENSEMBLE)} of data and needs "
                f"{format_duration(SPRING_NEAP / 16)}. Steps above 1 h count as gaps. "
                "Use a fuller record, or give tide.constituents."
            )


def principal_heading(velocity: ComplexArray) -> float:
    """Return the axis of the largest variance in degrees from north, from -90 to 90."""
    swing = velocity - velocity.mean()
    from_east = math.degrees(float(np.angle(np.mean(swing**2)))) / 2
    return (180 - from_east) % 180 - 90


def along_heading(velocity: ComplexArray, heading: float) -> FloatArray:
    """Return the part of a velocity that runs towards a compass heading in degrees."""
    angle = math.radians(heading)
    return velocity.real * math.sin(angle) + velocity.imag * math.cos(angle)
