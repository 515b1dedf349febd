"""A rig's profile: its limits, its registers and its simulated plant. It names no host."""

import math
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from benchbase.errors import InputError
from benchbase.extending import ProfileKind
from benchbase.fields import Frequency, Model, Number, Torque, unless_default
from benchbase.quantities import LOAD_UNITS, Channel
from benchbase.units import RPM, parse_quantity
from rigdrivers import format1
from rigdrivers.profile.calibration import CalibrationSettings
from rigdrivers.profile.compensation import CompensationSettings
from rigdrivers.profile.limits import ChannelLimits, Limits
from rigdrivers.profile.link import ModbusSettings, WatchdogSettings
from rigdrivers.profile.losses import LossSettings
from rigdrivers.profile.mapchecks import check_axes, check_register_map
from rigdrivers.profile.shaft import ShaftSettings
from rigdrivers.profile.simulation import SimulationSettings
from rigdrivers.profile.supervision import SupervisionSettings
from rigdrivers.registers import (
    AUTO,
    SHAFT_DRIVES,
    UNITS,
    Register,
    RegisterMap,
    drive_of,
    in_address_order,
    parse_step,
    quantity_of,
)
from rigdrivers.rig import Signal
from rigdrivers.safeguards import CAUTIONS, Safeguard, check_safeguards

FORMAT = 1
_AUTO_COUNTS = 1e6
_AUTO_VOLTAGE = 500.0
_FLOAT_COUNTS_A_STEP = 2.0**24  # where no limit tells the size of the values
# Rexroth's figure for a torque computed from current, and a cautious one for a transducer.
_CURRENT_UNCERTAINTY, _TRANSDUCER_UNCERTAINTY = 0.1, 0.01


class RigProfile(Model):
    """A rig's limits, registers, supervision and simulated plant. It names no host.

    A file may start from another profile with `extends`: a bundled rig's name, or the path of a
    whole profile. Keys then merge at every depth, and `null` removes one.
    """

    format: Literal[1] = 1
    """The version of the file's format."""
    name: Annotated[str, Field(min_length=1)]
    """The rig's name in plans, logs and messages. If left out, it is the file's name."""
    rate: Annotated[Frequency, Field(gt=0)]
    """Ticks a second. In each tick, all setpoints are written and all feedback is read."""
    limits: Limits
    """What the rig may be asked to do."""
    gear_ratio: Annotated[Number, Field(gt=0)]
    """The generator's speed divided by the rotor's."""
    nominal_torque: dict[Literal["rotor", "generator"], Annotated[Torque, Field(gt=0)]] = Field(
        default_factory=dict
    )
    """The torque that each drive calls 100 %. A register whose `step` is in % needs it."""
    modbus: ModbusSettings = ModbusSettings()
    """The Modbus TCP link."""
    watchdog: WatchdogSettings = WatchdogSettings()
    """The PLC program's watchdog."""
    registers: RegisterMap
    """The register map."""
    without: tuple[Safeguard, ...] = ()
    """The safeguards that the PLC program lacks. A profile that lacks one is refused unless it is
    named here. **Without `heartbeat`, the rig keeps its last setpoints if the PC or the link
    fails.**
    """
    measured: dict[Channel, str]
    """For each channel, the feedback register that it is logged and counted from."""
    calibration: CalibrationSettings = CalibrationSettings()
    """The correction from each axis's reading to its true load."""
    losses: LossSettings = LossSettings()
    """The friction between the two motors."""
    shaft: ShaftSettings | None = unless_default(None)
    """The first torsional mode. If left out, the drive train is taken as rigid."""
    supervision: SupervisionSettings = SupervisionSettings()
    """What a run watches in the feedback, and how it reacts."""
    compensation: CompensationSettings = CompensationSettings()
    """The bounds of the closed loop."""
    simulation: SimulationSettings = SimulationSettings()
    """The simulated rig. It has no effect on a real one."""

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The channels that the rig controls, in the order of exports."""
        return tuple(self.limits.by_channel())

    @property
    def axes(self) -> tuple[Channel, ...]:
        """The channels that are loads: all but the speed."""
        return tuple(channel for channel in self.channels if channel != "speed")

    @property
    def most_power(self) -> float:
        """The limit on torque times speed, in W. It is infinite where the profile states none."""
        return self.limits.power.max if self.limits.power else math.inf

    def unit(self, channel: Channel) -> str:
        """Return a channel's SI unit: N, Nm or rad/s."""
        return self.limits.by_channel()[channel].unit

    def setpoint_register(self, channel: Channel) -> str:
        """Return the name of the command register that takes the channel's setpoint."""
        return self.registers.setpoints(channel)[0]

    @property
    def drives(self) -> dict[Channel, str]:
        """The drive that takes each channel's setpoint, as the registers name it.

        >>> load_rig("multi-axis").drives
        {'torque': 'rotor', 'speed': 'generator', 'force': 'actuator'}
        """
        return {channel: drive_of(self.setpoint_register(channel)) for channel in self.channels}

    @property
    def unused_axes(self) -> dict[Channel, str]:
        """The axes that have registers but no limits, with their drives, which stay off."""
        command, channels, used = self.registers.command, self.channels, self.drives.values()
        return {
            quantity_of(name): drive_of(name)
            for name, register in command.items()
            if register.value is None
            and quantity_of(name) not in ("control", *channels)
            and drive_of(name) not in used
            and f"{drive_of(name)}.control" in command
        }

    @property
    def cautions(self) -> list[str]:
        """What the operator must know before this rig moves: one for each safeguard it lacks."""
        return [caution for name, caution in CAUTIONS.items() if name in self.without]

    def peak(self, channel: Channel) -> float:
        """Return the largest magnitude that the channel's limits allow."""
        return self.limits.by_channel()[channel].peak

    def specimen_limits(self) -> dict[Channel, ChannelLimits]:
        """Return the limits less the loss on the way to the specimen, at top speed."""
        limits, speed = self.limits.by_channel(), self.peak("speed")
        left = {
            name: math.copysign(max(abs(end) - self.losses.to_specimen(end, speed), 0), end)
            for name in ("min", "max", "rms")
            if (end := getattr(self.limits.torque, name))
        }
        return limits | {"torque": self.limits.torque.model_copy(update=left)}

    def uncertainty(self, channel: Channel) -> float:
        """Return the relative uncertainty of the channel's feedback: as stated, or by its source.

        >>> load_rig("indradrive-msk050c").uncertainty("torque")
        0.1
        """
        if (percent := self.calibration.of(channel).uncertainty) is not None:
            return percent / 100
        if self.measured[channel] in ("rotor.torque", "generator.torque"):
            return _CURRENT_UNCERTAINTY
        return 0.0 if channel == "speed" else _TRANSDUCER_UNCERTAINTY

    def resolution(self, channel: Channel) -> float:
        """Return the rotor-side SI value of one count of the channel's setpoint register."""
        return abs(self.setpoint_scale(channel))

    def setpoint_scale(self, channel: Channel) -> float:
        """Return the resolution, negative where the drive counts the other way round."""
        name = self.setpoint_register(channel)
        return self.through_gear(self.signal(name, self.registers.command[name]))

    def feedback_scale(self, channel: Channel) -> float:
        """Return the rotor-side SI value of one count of the register that measures the channel."""
        return self.rotor_side(self.measured[channel])

    def signal(self, name: str, register: Register) -> Signal:
        """Return what one count of a register means, at the shaft of its own drive."""
        size, unit = self._step(name, register)
        return Signal(name, unit, size / self.counts_a_step(name, register))

    def counts_a_step(self, name: str, register: Register) -> float:
        """Return into how many whole counts a step is divided: 1, unless it is a float32's.

        That is a power of two, so that the float holds each of a setpoint's counts exactly.
        """
        if register.type != "float32":
            return 1.0
        size, unit = self._step(name, register)
        if not self.is_own(name) or unit not in (*LOAD_UNITS, "rad/s"):
            return _FLOAT_COUNTS_A_STEP
        steps = self._spans(name)[unit] / abs(size)
        return 2.0 ** math.ceil(math.log2(_AUTO_COUNTS / steps))

    def is_own(self, name: str) -> bool:
        """Tell a register that the driver relies on from an extra sensor, which is only logged."""
        drive, command = drive_of(name), self.registers.command
        if drive in ("", format1.DRIVE) or name in self.measured.values():
            return True
        setpoints = (command.get(f"{drive}.{channel}") for channel in self.channels)
        return any(register and register.value is None for register in setpoints)

    def positions(self) -> dict[str, int]:
        """Return the feedback registers that hold an angle, with the counts at which each wraps."""
        return {
            name: round((r.modulo or 0) * self.counts_a_step(name, r)) or len(r.counts)
            for name, r in self.registers.feedback.items()
            if name.endswith(".position") and self.signal(name, r).unit == "rad"
        }

    def rotor_side(self, name: str) -> float:
        """Return the rotor-side SI value of one count of a feedback register."""
        return self.through_gear(self.signal(name, self.registers.feedback[name]))

    @property
    def standstill(self) -> float:
        """The speed below which a drive may be switched on or off."""
        return self.supervision.standstill * self.peak("speed")

    @property
    def checksum(self) -> int:
        """A CRC-32 of the map and its scaling, by which a PLC program shows that it has both."""
        lines = [
            f"{name} {r.address} {r.type} {self._step(name, r)[0]:.9e} {r.dialect}".rstrip()
            for side in (self.registers.command, self.registers.feedback)
            for name, r in in_address_order(side).items()
        ]
        return zlib.crc32("\n".join([*lines, f"{self.gear_ratio:.9e}"]).encode())

    def unit_by_name(self, register: str) -> str | None:
        """Return the SI unit that the end of a register's name stands for: "" for a code."""
        quantity = quantity_of(register)
        return self.unit(quantity) if quantity in self.channels else UNITS.get(quantity)

    def _step(self, name: str, register: Register) -> tuple[float, str]:
        drive, unit, step = drive_of(name), self.unit_by_name(name), register.step
        if step and register.parameter == "P-0-0109":  # a torque, whatever the register is called
            unit = "Nm"
        if step is None or (unit == "" and self.is_own(name)):
            if (unit and register.value is None) or step:
                raise InputError("this key is missing" if unit else "a code has no step")
            return 1.0, ""
        if step == AUTO and unit is None and quantity_of(name) in self.unused_axes:
            return 1.0, ""  # no limit tells its unit or its size
        if step == AUTO:
            size = self._auto_step(name, unit)
        elif unit == "Nm" and step.endswith("%") and self.is_own(name):
            nominal = {str(key): value for key, value in self.nominal_torque.items()}
            if drive and drive not in SHAFT_DRIVES.values():
                raise InputError("only the rotor and the generator have a nominal torque for %")
            if drive not in nominal:
                raise InputError(f"a step in % needs nominal_torque.{drive or 'rotor'}")
            size = parse_quantity(step, "%") / 100 * nominal[drive]
        else:
            size, unit = parse_step(step, unit if self.is_own(name) else None)
        if size == 0:
            raise InputError("a step cannot be zero")
        return size, unit or ""

    def through_gear(self, signal: Signal) -> float:
        """Return the rotor-side SI value of one count of a signal at its own drive's shaft."""
        if not signal.name.startswith("generator."):
            return signal.scale
        if signal.unit == "Nm":  # the generator opposes the torque that the rotor applies
            return -signal.scale * self.gear_ratio
        return signal.scale / self.gear_ratio

    def _spans(self, name: str) -> dict[str | None, float]:
        """Return the largest value of each unit that the limits allow, where a register reads."""
        ratio = self.gear_ratio if drive_of(name) == "generator" else 1.0
        limits = self.limits.by_channel()
        torque, speed = limits.pop("torque").peak, limits.pop("speed").peak
        spans: dict[str | None, float] = {
            "Nm": torque / ratio,
            "rad/s": speed * ratio,
            "N": max((each.peak for each in limits.values() if each.unit == "N"), default=1.0),
            "W": torque * speed,
            "A": torque * speed / _AUTO_VOLTAGE,
        }
        if own := limits.get(quantity_of(name)):
            spans[own.unit] = own.peak
        return spans

    def _auto_step(self, name: str, unit: str | None) -> float:
        """Return the power of ten that gives 1e6 to 1e7 counts at the limit."""
        if (span := self._spans(name).get(unit)) is None:
            raise InputError(f"{AUTO} suits the rig's channels, power and current only")
        shown = RPM if unit == "rad/s" else 1.0
        return float(f"1e{math.floor(math.log10(span / shown / _AUTO_COUNTS) + 1e-9)}") * shown

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_safeguards(self.registers, self.without)
        check_register_map(self)
        check_axes(self)
        least = min(self.peak("torque"), self.limits.torque.rms or math.inf)
        if self.losses.to_specimen(least, self.peak("speed")) >= least:
            raise ValueError("losses: at top speed they leave the specimen no torque. Check them.")
        if self.watchdog.timeout * self.rate < 2:
            raise ValueError("watchdog.timeout must last two ticks or more. Raise it or the rate.")
        return self


def load_rig(
    spec: str | Path | Mapping[str, Any],
    folder: Path = Path(),
    source: object = None,
    place: str = "",
) -> RigProfile:
    """Return the profile for a bundled name, a path, or a mapping that `extends` one.

    Paths are relative to `folder`. `source` and `place` say where the spec stood, for errors.

    >>> load_rig({"extends": "multi-axis", "rate": "100 Hz"}).channels
    ('torque', 'speed', 'force')
    """
    return ProfileKind(RigProfile, "rig", "rigs", FORMAT).load(spec, folder, source, place)
