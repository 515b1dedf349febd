"""The `shaft` section of a rig profile: the drive train's first torsional mode, rotor side."""

import math
from typing import Annotated

from pydantic import Field

from benchbase.fields import Duration, Frequency, InUnit, Model, Number, ShaftSpeed

TICKS_A_PERIOD = 3  # the fewest in which a mode can be followed
MOST_MAGNIFICATION = 1.05  # of a planned cycle; the closed loop takes that off again
# The share r of the mode's frequency at which 1 / (1 - r^2) is that magnification.
CLEARANCE = math.sqrt(1 - 1 / MOST_MAGNIFICATION)


def shortfall(lag: float, step: float) -> float:
    """Return by what share of its change in a step a lagging torque's mean trails its end.

    >>> shortfall(0, 0.02), round(shortfall(100, 0.02), 3)
    (0.0, 0.5)
    """
    if lag == 0:
        return 0.0
    return lag / step + math.exp(-step / lag) / math.expm1(-step / lag)


class ShaftSettings(Model):
    """The first torsional mode: the rotor motor's inertia on a spring, on the rotor side.

    `characterise` writes this section. By hand, `frequency` and `inertia` are enough.
    """

    frequency: Annotated[Frequency, Field(gt=0)]
    """The mode's frequency while the generator controls the speed."""
    inertia: Annotated[float, InUnit("kg*m2"), Field(gt=0)]
    """All that turns on the motor's side of the spring. A wrong value gives a wrong torque, which
    soon trips the overload limit.
    """
    damping: Annotated[Number, Field(gt=0, le=1)] = 0.02
    """The mode's share of critical damping."""
    stiffness: Annotated[float, InUnit("Nm/rad"), Field(gt=0)] | None = None
    """The spring's stiffness. If left out, it is `inertia` x (2 pi `frequency`)^2. A soft speed
    loop moves the mode, so the true value may differ from that.
    """
    damping_constant: Annotated[float, InUnit("Nm*s/rad"), Field(ge=0)] | None = None
    """The damping across the spring. If left out, it follows from `damping`."""
    speed_noise: Annotated[ShaftSpeed, Field(gt=0)] | None = None
    """The standard deviation of a speed reading. If left out, it is 0.01 % of the top speed."""
    torque_lag: Annotated[Duration, Field(ge=0)] = 0.005
    """The time constant of the motor's torque. The default suits a servo drive."""

    @property
    def spring(self) -> float:
        """The stiffness: as stated, or that which gives the frequency against a held end."""
        return self.stiffness or self.inertia * (math.tau * self.frequency) ** 2

    @property
    def damper(self) -> float:
        """The damping constant: as stated, or that which gives the damping against a held end."""
        if self.damping_constant is not None:
            return self.damping_constant
        return 2 * self.damping * math.sqrt(self.spring * self.inertia)

    @property
    def held_frequency(self) -> float:
        """The frequency of the inertia on its spring alone."""
        return math.sqrt(self.spring / self.inertia) / math.tau

    def resolved_at(self, rate: float) -> bool:
        """Tell whether that many ticks a second can follow the mode."""
        return self.held_frequency * TICKS_A_PERIOD <= rate
