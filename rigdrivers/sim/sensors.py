"""What the simulated rig's feedback registers hold: its state, with noise, in their steps."""

import struct
from collections.abc import Iterator
from itertools import chain
from operator import add

import numpy as np

from rigdrivers import codes
from rigdrivers.modbus.blocks import Block
from rigdrivers.profile import RigProfile
from rigdrivers.registers import SHAFT_DRIVES, Register, StatusBits, drive_of, used_addresses
from rigdrivers.sim.drive import Drive
from rigdrivers.sim.drives import Drives
from rigdrivers.sim.plant import Motor, Plant, given
from rigdrivers.sim.plc import Plc

_NOISE = 1e-4  # of the channel's peak
_BUS_RIPPLE = 5e-4
_OF_A_MOTOR = (
    *("position", "speed", "torque", "torque_current", "flux_current", "bus_power"),
    *("winding_temperature", "heat_sink_temperature"),
)
_OWN_NOISES = 8  # those of the shaft and the first actuator; each further actuator adds one
_VIBRATION = "specimen vibration"
# The acceleration in m/s2 that a sensor shows as 1. A velocity is that at 1000 rad/s.
_PER_UNIT = {"m/s2": 1.0, "g": 9.80665, "m/s": 1000.0}


class Sensors:
    """Reads the plant as the drives do. A register that it does not model holds zero."""

    def __init__(
        self, profile: RigProfile, plant: Plant, drives: Drives, plc: Plc, seed: int
    ) -> None:
        self._plant, self._drives, self._plc = plant, drives, plc
        self._bus_voltage, self._noise = profile.simulation.bus_voltage, _noise(profile, seed)
        registers = profile.registers.feedback
        self._statuses = [
            (drive, registers[f"{profile.drives[channel]}.status"].bits)
            for channel, drive in drives.by_channel.items()
        ]
        self._block = Block.of(registers, profile.modbus.word_order)
        self._constants: list[float] = []  # they follow the readings
        self._sources: list[tuple[int, float]] = []  # each register's reading, and its steps a unit
        self._ranges = [registers[name].counts for name in self._block.names]
        self._floats: list[int] = []
        self._wrapping: list[tuple[int, int, int]] = []  # a place, its least value and its period
        modelled = _reading_names(profile)
        for place, name in enumerate(self._block.names):
            register = registers[name]
            step = profile.signal(name, register).scale * profile.counts_a_step(name, register)
            fixed, source = self._fixed(profile, name, register), _source(profile, name, register)
            if source == _VIBRATION:
                step *= _PER_UNIT[profile.signal(name, register).unit]
            if fixed is None and source in modelled:
                self._sources.append((modelled.index(source), 1 / step))
            else:
                self._sources.append((len(modelled) + len(self._constants), 1 / step))
                self._constants.append(fixed or 0)
            if register.type == "float32":
                self._floats.append(place)
            if source.endswith(".position") and (register.modulo or place not in self._floats):
                counts = range(register.modulo) if register.modulo else register.counts
                self._wrapping.append((place, counts[0], len(counts)))

    def read(self) -> tuple[int, ...]:
        """Return the words of the feedback block."""
        readings = self._readings() + self._constants
        values: list[float] = [round(readings[i] * factor) for i, factor in self._sources]
        for place in self._floats:
            values[place] = readings[self._sources[place][0]] * self._sources[place][1]
        for place, low, period in self._wrapping:
            values[place] = (values[place] - low) % period + low
        try:
            return self._block.encode(values)
        except struct.error:  # a reading is beyond its register, which then shows its end
            pairs = zip(values, self._ranges, strict=True)
            return self._block.encode([min(max(v, counts[0]), counts[-1]) for v, counts in pairs])

    def _fixed(self, profile: RigProfile, name: str, register: Register) -> float | None:
        """Return the value of a register that never changes."""
        drive = self._drives.by_name.get(drive_of(name))
        if drive is None or drive.motor is None:
            return {"constant": profile.modbus.constant, "checksum": profile.checksum}.get(name)
        if register.parameter == "P-0-0109":
            return drive.motor.peak_torque
        return drive.stop.get(register.parameter or "")

    def _readings(self) -> list[float]:
        plant, plc, drives, noise = self._plant, self._plc, self._drives, next(self._noise)
        ratio, voltage = plant.ratio, self._bus_voltage * (1 + noise[0])
        rotor = _of_motor(
            plant.rotor, drives.rotor.sign, plant.rotor_angle, plant.rotor_speed, plant.torque_gain,
            noise[1], noise[4], noise[5],
        )  # fmt: skip
        generator = _of_motor(
            plant.generator, drives.generator.sign, plant.angle * ratio, plant.speed * ratio, 1.0,
            noise[1] * ratio, noise[6] / ratio, noise[7] / ratio,
        )  # fmt: skip
        # The drives share a bus, whose rectifier supplies the losses and cannot feed back.
        current = max(rotor[5] + generator[5], 0.0) / voltage
        readings = [
            plc.sequence, plc.trip, voltage, current,
            plant.shaft_torque + noise[3], plant.speed + noise[1], plant.vibration,
            *rotor, *generator,
            *map(add, plant.actuators.values(), (noise[2], *noise[_OWN_NOISES:])),
        ]  # fmt: skip
        for drive, bits in self._statuses:
            readings += drive.status if bits is None else self._word(drive, bits), drive.diagnostic
        return readings

    def _word(self, drive: Drive, bits: StatusBits) -> int:
        """Return another program's status word, whose error bit shows its own trips too."""
        error = bool(drive.error or self._plc.trip)
        states = {
            "running": drive.on,
            "ready": not error,
            "error": error,
            "warning": bool(drive.status & codes.WARNING),
            "following": drive.following,
        }
        return sum(states[name] << place for name, place in bits.places.items())


def with_vibration_sensor(profile: RigProfile) -> RigProfile:
    """Return the profile with a register for the specimen's vibration, if it has none."""
    registers = profile.registers
    if any(_source(profile, *item) == _VIBRATION for item in registers.feedback.items()):
        return profile
    taken = {*used_addresses(registers.feedback), *used_addresses(registers.command)}
    after = used_addresses(registers.feedback)[-1] + 1
    address = next(a for a in chain(range(after, 0x10000), range(after)) if a not in taken)
    sensor = {"specimen.vibration": Register(address=address, type="uint16", step="0.001 g")}
    wider = registers.model_copy(update={"feedback": registers.feedback | sensor})
    return profile.model_copy(update={"registers": wider})


def _of_motor(
    motor: Motor,
    sign: float,
    angle: float,
    speed: float,
    gain: float,
    speed_noise: float,
    torque_noise: float,
    flux_noise: float,
) -> tuple[float, ...]:
    torque, constant = sign * motor.torque / gain + torque_noise, motor.torque_constant
    return (
        sign * angle, sign * speed + speed_noise, torque, torque / constant, flux_noise / constant,
        motor.power(speed), motor.temperature, motor.heat_sink_temperature,
    )  # fmt: skip


def _reading_names(profile: RigProfile) -> list[str]:
    """Return the names of `Sensors._readings`, in their order."""
    drives = profile.drives.values()
    return [
        *("sequence", "trip", "bus_voltage", "bus_current", "shaft.torque", "shaft.speed"),
        _VIBRATION,
        *(f"{motor}.{quantity}" for motor in SHAFT_DRIVES.values() for quantity in _OF_A_MOTOR),
        *profile.axes[1:],
        *(f"{drive}.{quantity}" for drive in drives for quantity in ("status", "diagnostic")),
    ]


def _source(profile: RigProfile, name: str, register: Register) -> str:
    """Return which of the readings a register shows."""
    drive, _, quantity = name.rpartition(".")
    if quantity == "vibration" and profile.signal(name, register).unit in _PER_UNIT:
        return _VIBRATION
    if profile.signal(name, register).unit != profile.unit_by_name(name):
        return ""
    if drive and quantity in ("bus_voltage", "bus_current"):
        return quantity
    if quantity in profile.axes[1:] and drive != "generator":
        return quantity
    if quantity in SHAFT_DRIVES and drive not in profile.drives.values():  # a transducer
        return f"shaft.{quantity}"
    return name


def _noise(profile: RigProfile, seed: int) -> Iterator[list[float]]:
    """Yield the noise of the bus, the speed, the first actuator, five torques and the others."""
    settings, random = profile.simulation.noise, np.random.default_rng(abs(seed))
    torque, speed, *others = (
        given(settings.of(channel), _NOISE * profile.peak(channel)) for channel in profile.channels
    )
    sizes = [_BUS_RIPPLE, speed, *(others[:1] or [0.0]), *[torque] * 5, *others[1:]]
    while True:
        yield from (random.standard_normal((256, len(sizes))) * sizes).tolist()
