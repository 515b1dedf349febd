"""The `simulation` section of a rig profile. A size that is left out follows the rig's limits."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from benchbase.fields import (
    Duration,
    Integer,
    InUnit,
    Model,
    Number,
    ShaftSpeed,
    Temperature,
    Torque,
    unless_default,
)
from benchbase.quantities import Channel, Quantity
from rigdrivers.profile.axes import ByAxis

_Positive, _NotNegative = Field(gt=0), Field(ge=0)
StopParameter = Literal["P-0-0117", "P-0-0118", "P-0-0119"]


class MotorSettings(Model):
    """A simulated permanent-magnet motor and its drive.

    Values are at the motor's own shaft. For the generator, the top torque, rated torque and top
    speed are taken through the gear.
    """

    peak_torque: Annotated[Torque, _Positive] | None = None
    """The most that the drive can give (P-0-0109). It warns there with E8260. If left out, it is
    1.3 times the top torque.
    """
    continuous_torque: Annotated[Torque, _Positive] | None = None
    """The motor's continuous rating. If left out, it is the rated torque."""
    torque_constant: Annotated[float, InUnit("Nm/A"), _Positive] | None = None
    """Torque per ampere. If left out, it is 500 V divided by the top speed."""
    resistance: Annotated[float, InUnit("ohm"), _NotNegative] | None = None
    """The resistance of one phase. If left out, the copper loss at top torque is 3 % of top torque
    times top speed.
    """
    thermal_time: Annotated[Duration, _Positive] = 840.0
    """The winding's thermal time constant."""
    continuous_rise: Annotated[float, InUnit("K"), _NotNegative] = 100.0
    """The winding's temperature rise at the continuous torque."""
    warning_temperature: Temperature = 140.0
    """The winding temperature at which the drive warns with E2051."""
    shutdown_temperature: Temperature = 150.0
    """The winding temperature at which the drive fails with F2019."""
    mode: Literal["torque", "velocity"] | None = unless_default(None)
    """The drive's operating mode, to rehearse a wrong setting. If left out, it is the right one."""
    reversed: Annotated[bool, Field(strict=True)] = unless_default(False)
    """Whether the motor turns the wrong way."""
    stop: dict[StopParameter, Annotated[Integer, Field(ge=0, le=0xFFFF)]] = unless_default({})
    """The drive's stop settings, as in `{P-0-0119: 0x0011}`. Those left out have the factory's
    values: 0x0003 for P-0-0118, and 0 for the other two.
    """


def _not_negative(noise: Quantity) -> Quantity:
    if noise.value < 0:
        raise ValueError("should be zero or more")
    return noise


_Noise = Annotated[Quantity, AfterValidator(_not_negative)]


class NoiseSettings(ByAxis):
    """The standard deviation of each channel's sensor noise, on the rotor side.

    Any further key names an axis. A channel that is left out has 0.01 % of its largest limit.
    """

    __pydantic_extra__: dict[Channel, _Noise | None] = Field(init=False)
    torque: Annotated[Torque, _NotNegative] | None = None
    """The noise of the torque."""
    speed: Annotated[ShaftSpeed, _NotNegative] | None = None
    """The noise of the speed."""

    @property
    def units(self) -> dict[Channel, str]:
        """The SI unit in which each further axis's noise is stated."""
        return {name: noise.unit for name, noise in self.__pydantic_extra__.items() if noise}

    def of(self, channel: Channel) -> float | None:
        """Return a channel's noise in SI, if it is stated."""
        noise = self.__pydantic_extra__.get(channel)
        return noise.value if noise else {"torque": self.torque, "speed": self.speed}.get(channel)

    def __getattr__(self, channel: Channel) -> float | None:
        if channel.startswith("_") or channel not in self.__pydantic_extra__:
            raise AttributeError(channel)
        return self.of(channel)


class SimulationSettings(Model):
    """The simulated rig. No default was measured on a real one.

    Inertia, friction and cogging are those of the whole train, on the rotor side. Most sizes that
    are left out follow from the limits. The *top torque* and *top speed* are the largest that the
    limits allow. The *rated torque* is `limits.torque.rms`, or else the top torque.
    """

    inertia: Annotated[float, InUnit("kg*m2"), _Positive] | None = None
    """The inertia of the whole train. If left out, it is the smaller of 0.25 s x top torque / top
    speed and 0.1 x top torque / `limits.speed.slew`.
    """
    rotor_inertia: Annotated[float, InUnit("kg*m2"), _NotNegative] | None = None
    """The part of `inertia` before the specimen. If left out, it is 0.5 %."""
    shaft_stiffness: Annotated[float, InUnit("Nm/rad"), _Positive] | None = unless_default(None)
    """A spring between `rotor_inertia` and the rest of the train. If left out, the train is rigid.
    """
    shaft_damping: Annotated[float, InUnit("Nm*s/rad"), _NotNegative] | None = unless_default(None)
    """The damping across that spring. If left out, it is 2 % of critical with the far end fixed."""
    gear_ratio: Annotated[Number, _Positive] | None = unless_default(None)
    """The true gear ratio, to rehearse a wrong profile. If left out, it is the profile's."""
    coulomb_friction: Annotated[Torque, _NotNegative] | None = None
    """The constant friction. If left out, it is 1 % of the rated torque."""
    viscous_friction: Annotated[float, InUnit("Nm*s/rad"), _NotNegative] | None = None
    """The friction that grows with speed. If left out, it reaches 1 % of the rated torque at top
    speed.
    """
    gear_efficiency: Annotated[Number, Field(gt=0, le=1)] = 0.96
    """The share of the rotor motor's torque that the gear passes on."""
    cogging: Annotated[Torque, _NotNegative] | None = None
    """The amplitude of the cogging torque. If left out, it is 0.2 % of the rated torque."""
    cogging_periods: Annotated[int, Field(strict=True, gt=0)] = 24
    """The periods of cogging in one turn of the rotor."""
    torque_lag: Annotated[Duration, _NotNegative] = 0.004
    """The time constant with which the torque follows its setpoint."""
    torque_constant_error: Annotated[Number, Field(ge=-0.5, le=0.5)] = 0.0
    """The rotor motor's true torque is (1 + this) times what its drive sets and reports."""
    speed_lag: Annotated[Duration, _Positive] = 0.01
    """The time by which the speed trails a ramp."""
    force_lag: Annotated[Duration, _NotNegative] = 0.013
    """The time constant of every axis but the torque, whether force or moment."""
    lags: dict[Channel, Annotated[Duration, _NotNegative]] = unless_default({})
    """The time constants of single axes, in place of `torque_lag` or `force_lag`."""
    bus_voltage: Annotated[float, InUnit("V"), _Positive] = 560.0
    """The voltage of the DC bus."""
    ambient: Temperature = 25.0
    """The temperature around the motors."""
    rotor: MotorSettings = MotorSettings()
    """The rotor motor, which applies the torque."""
    generator: MotorSettings = MotorSettings()
    """The generator, which controls the speed."""
    noise: NoiseSettings = NoiseSettings()
    """The sensors' noise."""
    program: Literal["guarded", "thin"] = unless_default("guarded")
    """The PLC program. `guarded` behaves like the generated one. `thin` has only a watchdog and a
    runaway interlock, and passes every command straight to the drives.
    """
