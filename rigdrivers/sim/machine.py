"""The simulated rig without its network: words in, time on, words out."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TextIO

from benchbase.quantities import Channel, column_title
from benchbase.units import RPM
from rigdrivers.codes import Diagnostic
from rigdrivers.modbus.blocks import Block
from rigdrivers.profile import RigProfile
from rigdrivers.sim.drives import Drives
from rigdrivers.sim.faults import LINK_FAULTS, TRIP, Fault
from rigdrivers.sim.plant import Plant
from rigdrivers.sim.plc import Plc, ThinPlc
from rigdrivers.sim.sensors import Sensors

# Takes the rig's time and the true shaft loads in SI after each step. True breaks the shaft.
# If it has a `vibration`, that is what the vibration sensors read.
Observer = Callable[[float, Mapping[Channel, float]], bool | None]

# A free rotor gains speed so fast that the PLC's own cycle decides how far it gets.
_PLC_CYCLE = 1e-3
_LONGEST_COAST = 600.0


class Machine:
    """The plant with its drives, PLC program and sensors, and a trace of the true shaft loads."""

    def __init__(self, profile: RigProfile, seed: int = 0, steps_per_tick: int = 1) -> None:
        self.plant = Plant(profile)
        self.drives = Drives(profile, self.plant)
        program = ThinPlc if profile.simulation.program == "thin" else Plc
        self.plc = program(profile, self.plant, self.drives)
        self._sensors = Sensors(profile, self.plant, self.drives, self.plc, seed)
        self._command = Block.of(profile.registers.command, profile.modbus.word_order)
        self._titles = ["time [s]", *(column_title(c, profile.unit(c)) for c in profile.channels)]
        self._row = "%.6f" + ",%.9g" * len(profile.channels) + "\n"
        self._step_rate = profile.rate * steps_per_tick
        self._steps = 0
        self._time = 0.0
        self._feedback: Sequence[int] | None = None
        self._trace: TextIO | None = None
        self._longest_stop = profile.watchdog.timeout + _LONGEST_COAST
        limits = profile.limits.by_channel()
        self._longest_stop += sum(profile.peak(c) / limits[c].slew for c in limits)
        self._energised: float | None = None
        self._planned: list[Fault] = []
        self._frozen: Sequence[int] | None = None
        self.link_faults: list[str] = []  # those that are due, for the server to carry out
        self.observer: Observer | None = None

    @property
    def at_rest(self) -> bool:
        """Whether all drives are off and nothing turns."""
        turning = max(abs(self.plant.speed), abs(self.plant.rotor_speed)) > 1e-6
        return not turning and not (self.drives.energised or self.plc.axes["speed"].on)

    def inject(self, fault: Fault) -> None:
        """Plan a fault. One whose time has passed strikes now."""
        self._planned.append(fault)
        self._strike_due()

    def run_on(self) -> None:
        """Step without a command until the rig is at rest, if it comes to rest."""
        end = self._time + self._longest_stop
        while not self.at_rest and self._time < end:
            self.step()
        self.step()

    def trace_to(self, stream: TextIO) -> None:
        """Write a heading now, and a row after each step."""
        stream.write(",".join(self._titles) + "\n")
        self._trace = stream

    def write(self, words: Sequence[int]) -> None:
        """Hand the command block to the PLC program."""
        self.plc.command(dict(zip(self._command.names, self._command.decode(words), strict=True)))
        if self._energised is None and self.plc.axes["speed"].wanted:
            self._energised = self._time
        self._feedback = None

    def read(self) -> Sequence[int]:
        """Return the feedback block. It is the same for every reader until something happens."""
        if self._frozen is not None:
            return self._frozen
        if self._feedback is None:
            self._feedback = self._sensors.read()
        return self._feedback

    def step(self) -> None:
        """Advance to the end of the present step."""
        self._steps += 1
        self._integrate(self._steps / self._step_rate)
        plant = self.plant
        if self.observer is not None:
            loads = {"torque": plant.shaft_torque, "speed": plant.speed, **plant.actuators}
            if self.observer(self._time, loads):
                plant.broken = True
            plant.vibration = getattr(self.observer, "vibration", 0.0)
        if self._planned:
            self._strike_due()
        if self._trace is not None:
            shaft = self._time, plant.shaft_torque, plant.speed / RPM
            self._trace.write(self._row % (*shaft, *plant.actuators.values()))

    def advance_to(self, time: float) -> None:
        """Advance to a time since the start, which may lie inside a step."""
        while (self._steps + 1) / self._step_rate <= time:
            self.step()
        self._integrate(time)

    def _integrate(self, time: float) -> None:
        # Over less than a microsecond, rounding would swamp the acceleration.
        if time - self._time >= 1e-6:
            span = time - self._time
            racing = self.plant.broken and self.drives.rotor.demand
            parts = math.ceil(span / _PLC_CYCLE) if racing else 1
            for _ in range(parts):
                self.plc.step(span / parts)
            self._time, self._feedback = time, None

    def _strike_due(self) -> None:
        if self._energised is None:
            return
        elapsed = self._time - self._energised + 1e-9
        for fault in [fault for fault in self._planned if fault.time <= elapsed]:
            self._planned.remove(fault)
            if fault.name in LINK_FAULTS:
                self.link_faults.append(fault.name)
            elif fault.name == "frozen-feedback":
                self._frozen = self.read()
            elif fault.name == "generator-trip":
                self.drives.generator.fail(Diagnostic.SPEED_LOOP_ERROR)
            elif fault.name.endswith(TRIP):
                self.drives.by_name[fault.name.removesuffix(TRIP)].fail(Diagnostic.UNDERVOLTAGE)
            self.drives.emergency_stop |= fault.name == "emergency-stop"
            self.plant.overheating |= fault.name == "overheating"
            self.plant.wearing |= fault.name == "rising-friction"
            self.plant.broken |= fault.name == "broken-shaft"
