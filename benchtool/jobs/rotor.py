"""Steady coefficients of a rotor."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from benchbase.errors import InputError
from benchbase.options import in_si
from benchtool.turbine.model import read_turbine


@dataclass(frozen=True)
class RotorPoint:
    """The coefficients of power, thrust and torque at a tip-speed ratio, with the loads in SI."""

    tsr: float
    cp: float
    ct: float
    cq: float
    speed: float
    power: float
    torque: float
    thrust: float


def rotor_coefficients(
    turbine: str | Path, tsr: Iterable[float], *, flow: str | float, pitch: str | float = 0.0
) -> tuple[RotorPoint, ...]:
    """Return a rotor's steady points in a uniform flow. Give text with a unit, or SI numbers."""
    flow, pitch = in_si("--flow", flow, "m/s"), in_si("--pitch", pitch, "rad")
    if not 1e-3 <= flow <= 340:
        raise InputError(f"the flow must lie between 0.001 and 340 m/s, not {flow:g} m/s")
    rotor = read_turbine(turbine).rotor
    radius = rotor.elements.tip
    force = 0.5 * rotor.elements.density * math.pi * radius**2 * flow**2
    points = []
    for ratio in tsr:
        if not 0 <= ratio <= 100:
            raise InputError(f"a tip-speed ratio must lie between 0 and 100, not {ratio:g}")
        speed = ratio * flow / radius
        torque, thrust = rotor.loads(flow, speed, pitch)
        cq = torque / (force * radius)
        points.append(
            RotorPoint(ratio, cq * ratio, thrust / force, cq, speed, torque * speed, torque, thrust)
        )
    return tuple(points)
