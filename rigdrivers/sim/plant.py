"""The physics of the simulated rig. Each step is exact or implicit, so any step size is stable."""

import math
from collections.abc import Mapping

from benchbase.errors import InputError
from benchbase.quantities import Channel
from rigdrivers.profile import RigProfile
from rigdrivers.profile.simulation import MotorSettings
from rigdrivers.sim.spring import Spring

_ROTOR_INERTIA = 0.005  # of the whole train's
_ROTOR_FRICTION = 0.1  # of the whole train's
_OVERHEATING = 5.0  # K/s
_WEAR, _MOST_WEAR = 0.01, 0.5  # of the rated torque: added each second, and in all


def given(value: float | None, default: float) -> float:
    """Return a setting of the profile, or the size that follows from the rig's limits."""
    return default if value is None else value


def follow(value: float, target: float, lag: float, dt: float) -> tuple[float, float]:
    """Return a first-order lag's value after `dt`, and its mean over that time."""
    if lag == 0:
        return target, target
    settled = -math.expm1(-dt / lag)
    return value + (target - value) * settled, target + (value - target) * settled * lag / dt


class Motor:
    """Torque, current and winding heat of a permanent-magnet motor, at its own shaft."""

    def __init__(
        self, settings: MotorSettings, torque: float, rated: float, speed: float, ambient: float
    ) -> None:
        """Size what the settings leave out for a top `torque`, a `rated` torque and a `speed`."""
        self.settings, self._ambient = settings, ambient
        self.peak_torque = given(settings.peak_torque, 1.3 * torque)
        self._continuous_torque = given(settings.continuous_torque, rated)
        self.torque_constant = given(settings.torque_constant, 500.0 / speed)
        top_current = torque / self.torque_constant
        self._resistance = given(settings.resistance, 0.01 * torque * speed / top_current**2)
        self.torque = 0.0
        self.limited = False
        self.temperature = ambient

    @property
    def current(self) -> float:
        return self.torque / self.torque_constant

    @property
    def heat_sink_temperature(self) -> float:
        return self._ambient + 0.25 * (self.temperature - self._ambient)

    def power(self, speed: float) -> float:
        """Return what it draws from the DC bus: shaft power and three phases' copper loss."""
        return self.torque * speed + 3 * self._resistance * self.current**2

    def limit(self, torque: float) -> float:
        """Return as much of a torque as the drive can give."""
        self.limited = abs(torque) > self.peak_torque
        return math.copysign(self.peak_torque, torque) if self.limited else torque

    def heat(self, dt: float) -> None:
        rise = self.settings.continuous_rise * (self.torque / self._continuous_torque) ** 2
        lag = self.settings.thermal_time
        self.temperature = follow(self.temperature, self._ambient + rise, lag, dt)[0]


class Plant:
    """A train of rotor motor, gearbox and generator, and an actuator for each further axis.

    On the rotor side, J dw/dt = rotor torque + ratio x generator torque - friction - cogging.
    With a `shaft_stiffness` the rotor motor is a mass of its own, and `speed` is the other's.
    """

    def __init__(self, profile: RigProfile) -> None:
        self._settings = settings = profile.simulation
        self.ratio = ratio = given(settings.gear_ratio, profile.gear_ratio)
        torque, speed = profile.peak("torque"), profile.peak("speed")
        rated = min(given(profile.limits.torque.rms, torque), torque)
        light = min(0.25 * torque / speed, 0.1 * torque / profile.limits.speed.slew)
        self.inertia = given(settings.inertia, light)
        self._rotor_inertia = given(settings.rotor_inertia, _ROTOR_INERTIA * self.inertia)
        self.coulomb_friction = given(settings.coulomb_friction, 0.01 * rated)
        self.viscous_friction = given(settings.viscous_friction, 0.01 * rated / speed)
        self._cogging = given(settings.cogging, 0.002 * rated)
        self.rotor = Motor(settings.rotor, torque, rated, speed, settings.ambient)
        self.generator = Motor(
            settings.generator, torque / ratio, rated / ratio, speed * ratio, settings.ambient
        )
        self.angle = self.speed = self.shaft_torque = 0.0
        self.actuators = dict.fromkeys(profile.axes[1:], 0.0)  # the load that each applies
        self._lags = [
            (axis, settings.lags.get(axis, settings.force_lag)) for axis in self.actuators
        ]
        self._torque_lag = settings.lags.get("torque", settings.torque_lag)
        # The rotor motor's own, which part from the train's when the shaft breaks.
        self.rotor_angle = self.rotor_speed = 0.0
        self.torque_gain = 1 + settings.torque_constant_error
        self.broken = self.overheating = self.wearing = False
        self.vibration = 0.0  # the specimen's RMS acceleration
        self._rated, self._wear = rated, 0.0
        self._before_specimen = profile.losses.before_specimen
        self._spring: Spring | None = None
        if stiffness := settings.shaft_stiffness:
            damping = settings.shaft_damping
            self._spring = Spring(stiffness, damping, self._rotor_inertia, self.inertia)
        elif settings.shaft_damping is not None:
            raise InputError("simulation.shaft_damping: it needs a simulation.shaft_stiffness")

    @property
    def motor_inertia(self) -> float:
        """What the rotor motor has to move at once."""
        if self.broken or self._spring is not None:
            return self._rotor_inertia or _ROTOR_INERTIA * self.inertia
        return self.inertia

    def step(self, demands: Mapping[Channel, float], dt: float) -> None:
        """Advance by `dt`. An axis whose channel has no demand is switched off."""
        rotor, loads = self.rotor, self.actuators
        demand = rotor.limit(demands.get("torque", 0.0) * self.torque_gain)
        lag = self._torque_lag if "torque" in demands else 0.0
        for axis, own_lag in self._lags:
            loads[axis] = follow(loads[axis], demands.get(axis, 0.0), own_lag, dt)[0]
        if self.wearing:
            self._wear = min(self._wear + _WEAR * dt, _MOST_WEAR)
        if self.broken:
            rotor.torque, mean_torque = follow(rotor.torque, demand, lag, dt)
            self._turn(0.0, self.coulomb_friction, self.inertia, 0.0, demands.get("speed"), dt)
            self._spin_free(mean_torque, dt)
        elif self._spring is not None:
            self._wind(self._spring, demand, lag, demands.get("speed"), dt)
        else:
            rotor.torque, mean_torque = follow(rotor.torque, demand, lag, dt)
            before, friction = self.speed, self._dry_friction(mean_torque)
            self._turn(mean_torque, friction, self.inertia, 0.0, demands.get("speed"), dt)
            self.shaft_torque = rotor.torque - self._rotor_inertia * (self.speed - before) / dt
            if self._before_specimen and self.speed:
                friction = self._dry_friction(rotor.torque) + self.viscous_friction * abs(
                    self.speed
                )
                self.shaft_torque -= math.copysign(self._before_specimen * friction, self.speed)
            self.rotor_angle, self.rotor_speed = self.angle, self.speed
        if self.overheating and "torque" in demands:
            rotor.temperature += _OVERHEATING * dt
        rotor.heat(dt)
        self.generator.heat(dt)

    def _wind(
        self, spring: Spring, torque: float, lag: float, speed: float | None, dt: float
    ) -> None:
        """Advance both masses towards the demands, in steps that are short against the mode."""
        rotor, share, parts = self.rotor, self._before_specimen, spring.parts(dt)
        far, dt = self.inertia - self._rotor_inertia, dt / parts
        for _ in range(parts):
            rotor.torque, motor = follow(rotor.torque, torque, lag, dt)
            lost = 0.0
            if share:
                lost = self._dry_friction(motor) + self.viscous_friction * abs(spring.speed)
                # Friction can stop the motor, but never turn it back.
                stopping = self._rotor_inertia * spring.speed / dt + motor - spring.torque
                lost = math.copysign(min(share * lost, abs(stopping)), stopping)
            pull, drag = spring.pull(motor - lost, dt)
            friction = (1 - share) * self._dry_friction(spring.torque + lost)
            self._turn(pull, friction, far, drag - share * self.viscous_friction, speed, dt)
            spring.advance(motor - lost - (pull - drag * self.speed), self.speed, dt)
        self.shaft_torque = spring.torque
        self.rotor_angle, self.rotor_speed = self.angle + spring.twist, spring.speed

    def _spin_free(self, torque: float, dt: float) -> None:
        """Turn the rotor motor with nothing but its own inertia and bearings."""
        inertia, before = self._rotor_inertia or _ROTOR_INERTIA * self.inertia, self.rotor_speed
        net = _beyond(inertia / dt * before + torque, _ROTOR_FRICTION * self.coulomb_friction)
        self.rotor_speed = net / (inertia / dt + _ROTOR_FRICTION * self.viscous_friction)
        self.rotor_angle += (before + self.rotor_speed) / 2 * dt
        self.shaft_torque = 0.0

    def _turn(
        self,
        torque: float,
        friction: float,
        inertia: float,
        drag: float,
        demand: float | None,
        dt: float,
    ) -> None:
        """Solve the generator's mass together with its speed loop, by backward Euler.

        The mass is driven by `torque` - `drag` x its new speed.
        """
        friction += self._wear * self._rated
        drive = inertia / dt * self.speed + torque - self._mean_cogging(dt)
        damping = inertia / dt + self.viscous_friction + drag
        generator, before = self.generator, self.speed
        if demand is None:
            generator.torque = generator.limit(0.0)
        else:
            # A critically damped I-P loop: no overshoot, and it trails a ramp by speed_lag.
            pole = 2 / self._settings.speed_lag
            proportional, integral = 2 * self.inertia * pole, self.inertia * pole**2 * dt
            offset = generator.torque * self.ratio + proportional * self.speed + integral * demand
            gain = proportional + integral
            speed = _beyond(drive + offset, friction) / (damping + gain)
            generator.torque = generator.limit((offset - gain * speed) / self.ratio)
        self.speed = _beyond(drive + generator.torque * self.ratio, friction) / damping
        self.angle += (before + self.speed) / 2 * dt

    def _dry_friction(self, torque: float) -> float:
        return self.coulomb_friction + (1 - self._settings.gear_efficiency) * abs(torque)

    def _mean_cogging(self, dt: float) -> float:
        """Return the mean over the step, as a sample would alias at speed."""
        periods = self._settings.cogging_periods
        half = periods * self.speed * dt / 2
        sinc = math.sin(half) / half if half else 1.0
        return self._cogging * math.sin(periods * self.angle + half) * sinc


def _beyond(torque: float, friction: float) -> float:
    """Return what dry friction leaves of a torque."""
    return math.copysign(abs(torque) - friction, torque) if abs(torque) > friction else 0.0
