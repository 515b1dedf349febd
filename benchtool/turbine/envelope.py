"""Which rotor sizes and operating points a rig can represent (Rojo-Zazueta et al.)."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

from benchtool.turbine.curve import RotorCurve
from rigdrivers.profile.limits import Limits

DIAMETERS = tuple(n / 2 for n in range(1, 41))
FLOWS = tuple(n / 10 for n in range(5, 31))
RATIOS = tuple(n / 2 for n in range(15))

Limit = Literal["torque", "speed", "power", "rating"]


@dataclass(frozen=True)
class EnvelopePoint:
    """An operating point in SI units, and the limit that binds it."""

    diameter: float
    flow: float
    tsr: float
    torque: float
    speed: float
    peak: bool  # the rig can reach it
    continuous: bool  # and sustain it
    limit: Limit


def envelope_point(
    curve: RotorCurve, limits: Limits, diameter: float, flow: float, tsr: float
) -> EnvelopePoint:
    """Judge one point of a geometrically similar rotor, without Reynolds effects."""
    speed = 2 * tsr * flow / diameter
    torque = replace(curve, radius=diameter / 2).torque(flow, speed)
    pairs = (torque, limits.torque), (speed, limits.speed)
    used = [abs(v) / max(c.max if v >= 0 else -c.min, 1e-30) for v, c in pairs]
    used.append(abs(torque * speed) / limits.power.max if limits.power else 0.0)
    rated = max(abs(v) / c.rms if c.rms else 0 for v, c in pairs)
    peak = max(used) <= 1
    limit: Limit = get_args(Limit)[used.index(max(used))]
    limit = "rating" if peak and rated > max(used) else limit
    return EnvelopePoint(diameter, flow, tsr, torque, speed, peak, peak and rated <= 1, limit)
