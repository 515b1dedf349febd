"""The driver for back-to-back IndraDrives whose PLC program serves Modbus TCP."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from benchbase.channels import SHOWN_SIZE, SHOWN_UNIT, Channel
from rigdrivers import codes
from rigdrivers.modbus import ModbusLink
from rigdrivers.profile import AXES, RigProfile, setpoint_register
from rigdrivers.registers import OTHER_ORDER, Block
from rigdrivers.rig import Enable, Feedback, SetpointError, Signal

_IDLE = codes.OPERATING_MODE
_RUNNING = _IDLE | codes.DRIVE_ON | codes.DRIVE_ENABLE | codes.NOT_HALTED
_CLEARING_SECONDS = 1.0
_CREEP = 0.005  # of the top speed: below it friction fades, so that noise cannot flip its sign
# In counts: a limit that is a whole number of counts may miss it by a float's rounding.
_SLACK = 1e-5


@dataclass(frozen=True, slots=True)
class _Setpoint:
    """One channel's place in the command block, with its limits in counts."""

    channel: Channel
    index: int
    control: int
    needs: Enable
    scale: float
    low: float
    high: float

    @classmethod
    def of(cls, profile: RigProfile, channel: Channel, names: tuple[str, ...]) -> Self:
        limits, scale = profile.limits.by_channel()[channel], profile.setpoint_scale(channel)
        low, high = sorted((limits.min / scale, limits.max / scale))
        return cls(
            channel,
            names.index(setpoint_register(channel)),
            names.index(f"{AXES[channel]}.control"),
            Enable.SPEED if channel == "speed" else Enable.LOADS,
            scale,
            low - _SLACK,
            high + _SLACK,
        )

    def count(self, value: float) -> int:
        """Return the nearest count inside the limits, for a value that is inside them."""
        exact = value / self.scale
        if not self.low <= exact <= self.high:  # NaN fails this too
            size, unit = SHOWN_SIZE[self.channel], SHOWN_UNIT[self.channel]
            low, high = sorted(
                end * self.scale / size + 0.0 for end in (self.low + _SLACK, self.high - _SLACK)
            )
            raise SetpointError(
                f"the {self.channel} setpoint {value / size:.9g} {unit} is outside the rig's "
                f"limits, {low:.9g} to {high:.9g} {unit}. Nothing was sent."
            )
        count = round(exact)
        return count if self.low <= count <= self.high else math.trunc(exact)


class IndraDriveRig:
    """A `Rig` that writes all setpoints and reads all feedback in one exchange a tick."""

    def __init__(self, profile: RigProfile, host: str, port: int) -> None:
        self._profile = profile
        registers, word_order = profile.registers, profile.modbus.word_order
        self._command = Block.of(registers.command, word_order)
        self._feedback = Block.of(registers.feedback, word_order)
        self._link = ModbusLink(
            host, port, profile.modbus, self._command.addresses, self._feedback.addresses
        )
        self._setpoints = [_Setpoint.of(profile, c, self._command.names) for c in profile.channels]
        self._channels = frozenset(profile.channels)
        self._index = index = {name: i for i, name in enumerate(self._feedback.names)}
        self._loads = [
            (
                c,
                index[profile.measured[c]],
                profile.feedback_scale(c) * profile.calibration.of(c).gain,
            )
            for c in profile.channels
        ]
        # In whole counts, so that a logged count times its scale is the calibrated load.
        self._offsets = [
            (i, offset)
            for channel, i, scale in self._loads
            if (offset := round(profile.calibration.of(channel).offset / scale))
        ]
        # A transducer on the specimen reads what arrives, and needs no model.
        self._lossy = (
            profile.losses.before_specimen and profile.measured["torque"] == "rotor.torque"
        )
        self._creep = _CREEP * profile.peak("speed")
        self._statuses = {AXES[c]: index[f"{AXES[c]}.status"] for c in profile.channels}
        self._positions = [
            (index[name], register.modulo or len(register.counts))
            for name, register in registers.feedback.items()
            if name.endswith(".position")
        ]
        signals = {
            i: profile.signal(name, registers.feedback[name])
            for name, i in index.items()
            if name not in ("constant", "checksum")
        }
        channels = {i: replace(signals.pop(i), name=c, scale=scale) for c, i, scale in self._loads}
        self._logged = (*channels, *signals)
        self._signals = (*channels.values(), *signals.values())
        self._identity = [
            (index[name], expected, problem)
            for name, expected, problem in (
                ("constant", profile.modbus.constant, constant_problem),
                ("checksum", profile.checksum, checksum_problem),
            )
            if name in index
        ]
        self._echo = index.get("sequence")
        self._counters = [
            i for i, name in enumerate(self._command.names) if name in ("heartbeat", "sequence")
        ]
        self._previous: list[int] | None = None
        self._sequence = 0
        self._clearing = 0
        self._tripped = False

    @property
    def signals(self) -> tuple[Signal, ...]:
        """The channels on the rotor side, then every other parameter at its own drive."""
        return self._signals

    def connect(self) -> Feedback:
        """Open the link and check that the rig is the profile's. Nothing is written."""
        self._link.open()
        self._previous, self._clearing = None, 0
        counts = self._feedback.decode(self._link.read())
        # Counting on from the rig's number makes the first heartbeat a change.
        if self._echo is not None:
            self._sequence = counts[self._echo]
        return self._interpret(counts)

    def clear_faults(self) -> None:
        """Acknowledge a trip, with the drives off, until it is gone or for a second of ticks."""
        if self._tripped:
            self._clearing = 2 * math.ceil(_CLEARING_SECONDS * self._profile.rate / 2)

    def exchange(self, setpoints: Mapping[Channel, float], enable: Enable) -> Feedback:
        """Send one tick's setpoints with a heartbeat, and read all the feedback."""
        if setpoints.keys() != self._channels:
            raise SetpointError(
                f"the rig takes {', '.join(self._profile.channels)}, but was given "
                f"{', '.join(setpoints) or 'no setpoint'}. Nothing was sent."
            )
        sequence = (self._sequence + 1) & codes.WORD
        idle = _IDLE
        if self._clearing:
            enable = Enable.OFF
            idle |= 0 if self._clearing % 2 else codes.CLEAR_ERRORS
        counts = [0] * len(self._command.names)
        for i in self._counters:
            counts[i] = sequence
        for setpoint in self._setpoints:
            counts[setpoint.index] = setpoint.count(setpoints[setpoint.channel])
            counts[setpoint.control] = _RUNNING if enable >= setpoint.needs else idle
        self._sequence = sequence
        words = self._link.exchange(self._command.encode(counts))
        feedback = self._interpret(self._feedback.decode(words))
        self._clearing = max(self._clearing - 1, 0) if self._tripped else 0
        return feedback

    def close(self) -> None:
        """Close the link. It may be closed already."""
        self._link.close()

    def _interpret(self, raw: tuple[int, ...]) -> Feedback:
        for i, expected, problem in self._identity:
            if raw[i] != expected:
                raise self._link.failure(problem(self._profile, raw[i]))
        counts = list(raw)
        if previous := self._previous:
            for i, period in self._positions:
                half = period // 2
                counts[i] = previous[i] + (counts[i] - previous[i] + half) % period - half
        for i, offset in self._offsets:
            counts[i] += offset
        if self._lossy:
            self._take_off_loss(counts)
        self._previous = counts
        running = [
            axis
            for axis, i in self._statuses.items()
            if counts[i] & codes.STATE_BITS == codes.TORQUE_ON
        ]
        enabled = Enable.OFF
        if "generator" in running:
            enabled = Enable.LOADS if len(running) == len(self._statuses) else Enable.SPEED
        fault = self._fault(counts, running)
        self._tripped = fault is not None
        return Feedback(
            loads={channel: counts[i] * scale for channel, i, scale in self._loads},
            counts=tuple([counts[i] for i in self._logged]),
            enabled=enabled,
            fault=fault,
            age=0 if self._echo is None else (self._sequence - counts[self._echo]) & codes.WORD,
        )

    def _take_off_loss(self, counts: list[int]) -> None:
        """Turn the rotor motor's torque into the specimen's, in whole counts."""
        (_, i, scale), (_, j, speed_scale) = self._loads[:2]
        speed = counts[j] * speed_scale
        direction = max(-1.0, min(speed / self._creep, 1.0))
        loss = self._profile.losses.to_specimen(counts[i] * scale, speed)
        counts[i] -= round(direction * loss / scale)

    def _fault(self, counts: list[int], running: list[str]) -> str | None:
        causes = []
        if "trip" in self._index and (trip := counts[self._index["trip"]]):
            causes.append(codes.describe_trip(trip))
        elif running and "generator" not in running:
            causes.append(f"the {running[0]} is on, but the generator is not holding speed")
        for axis, i in self._statuses.items():
            if counts[i] & codes.ERROR:
                place = self._index.get(f"{axis}.diagnostic")
                code = "an error" if place is None else codes.describe_diagnostic(counts[place])
                causes.append(f"the {axis} drive reports {code}")
        return "; ".join(causes) or None


def swap_words(value: int) -> int:
    """Return a 32-bit value as the other word order reads it."""
    return value >> 16 | (value & codes.WORD) << 16


def constant_problem(profile: RigProfile, found: int) -> str:
    """Return what a known constant that is not the profile's says about the rig."""
    modbus = profile.modbus
    if swap_words(found) == modbus.constant:
        other = OTHER_ORDER[modbus.word_order]
        return f"the rig's word order is not the profile's. Set modbus.word_order to {other}."
    return (
        f"the known constant reads {found:#010x}, not {modbus.constant:#010x}: this is "
        f"not the PLC program of {profile.name}. Check the address and the profile."
    )


def checksum_problem(profile: RigProfile, found: int) -> str:
    """Return what a checksum that is not the profile's says about the rig."""
    return (
        f"the rig's register map or scaling is not that of {profile.name} (checksum "
        f"{found:#010x}, not {profile.checksum:#010x}). "
        "Use the profile that the rig was set up with, and the same limits."
    )
