"""A rig's Modbus registers as data: where each value stands, its type and what one count means."""

import functools
import itertools
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from benchbase.errors import InputError
from benchbase.fields import Integer, Model, Number, unless_default
from benchbase.quantities import Channel
from benchbase.units import parse_quantity, split_quantity

WordOrder = Literal["low_first", "high_first"]
RegisterType = Literal["int16", "uint16", "int32", "uint32", "float32"]

AUTO = "auto"
# The drives at the two ends of the shaft, by the channel whose setpoint each takes.
SHAFT_DRIVES: dict[Channel, str] = {"torque": "rotor", "speed": "generator"}
OTHER_ORDER: dict[WordOrder, WordOrder] = {"low_first": "high_first", "high_first": "low_first"}
_FLOAT_COUNTS = 2**55  # what the log's 64 bits leave room for, with differences and their signs
# The unit of a register, by the last part of its name. Codes and bit fields have none.
UNITS = {
    "torque": "Nm",
    "speed": "rad/s",
    "force": "N",
    "position": "rad",
    "bus_voltage": "V",
    "bus_current": "A",
    "bus_power": "W",
    "torque_current": "A",
    "flux_current": "A",
    "winding_temperature": "degC",
    "heat_sink_temperature": "degC",
    **dict.fromkeys(("control", "status", "diagnostic", "heartbeat", "sequence"), ""),
    **dict.fromkeys(("constant", "checksum", "trip"), ""),
}
_OTHER_UNITS = ("Nm", "rad/s", "N", "rad", "V", "A", "W", "degC", "Pa", "m", "m/s", "m/s2", "Hz")
_Word = Annotated[Integer, Field(ge=0, le=0xFFFFFFFF)]
_Bit = Annotated[Integer, Field(ge=0, le=31)]


class ControlWords(Model):
    """The whole control words that another PLC program expects."""

    idle: _Word
    """The word that switches the drive off."""
    run: _Word
    """The word that switches the drive on."""
    reset: _Word | None = None
    """The word that acknowledges an error, if the program has one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({self.idle, self.run, self.reset}) < 3:
            raise ValueError("idle, run and reset must be different words")
        return self


class StatusBits(Model):
    """The bits of another PLC program's status word. Bit 0 is the lowest."""

    running: _Bit
    """The bit that is set while the drive is on."""
    ready: _Bit | None = None
    """The bit that is set while the drive is ready."""
    error: _Bit | None = None
    """The bit that is set while the drive has an error."""
    warning: _Bit | None = None
    """The bit that is set while the drive has a warning."""
    following: _Bit | None = None
    """The bit that is set while the drive follows its setpoint."""

    @property
    def places(self) -> dict[str, int]:
        """The bits that the word has, by name."""
        return self.model_dump(exclude_none=True)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self.places.values())) < len(self.places):
            raise ValueError("each state needs a bit of its own")
        return self


class Register(Model):
    """One value that the PLC program exposes. A drive's register is named `<drive>.<quantity>`."""

    address: Annotated[Integer, Field(ge=0, le=0xFFFF)]
    """The Modbus address, counted from zero."""
    type: RegisterType
    """The data type. A 32-bit value takes two addresses. A `float32` gives its value in steps, and
    one that is not a number stops the run.
    """
    step: str | None = None
    """The value of one count at the drive's own shaft, negative to reverse the direction. Give a
    quantity, a percentage of `nominal_torque`, or `auto` for the power of ten that gives 1e6 to 1e7
    counts at the limit. Codes, such as a status word, have no step.
    """
    modulo: Annotated[Integer, Field(gt=1)] | None = None
    """The number of steps at which a position wraps. If left out, it wraps at the end of its type.
    """
    parameter: str | None = None
    """The drive's parameter that the register carries, such as `S-0-0084`."""
    words: ControlWords | None = unless_default(None)
    """For a control register: another PLC program's words. If left out, they are 0x0002 for idle,
    0xE002 for run and 0x0022 for reset.
    """
    bits: StatusBits | None = unless_default(None)
    """For a status register: another PLC program's bits. If left out, the word is read as P-0-4078.
    """
    value: Integer | Number | None = unless_default(None)
    """For a command register that never changes, such as a mode: the value to send."""

    @property
    def addresses(self) -> range:
        return range(self.address, self.address + (2 if self.type.endswith("32") else 1))

    @property
    def counts(self) -> range:
        """The integers that it can hold."""
        if self.type == "float32":
            return range(-_FLOAT_COUNTS, _FLOAT_COUNTS)
        size = 1 << 16 * len(self.addresses)
        return range(size) if self.type.startswith("u") else range(-size // 2, size // 2)

    @property
    def dialect(self) -> str:
        """What it has of another PLC program's ways, as text. Empty for benchtool's own."""
        given = self.model_dump(include={"words", "bits", "value"})
        return " ".join(f"{key} {value}" for key, value in given.items())

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.addresses.stop > 0x10000:
            raise ValueError("its second word would lie beyond address 65535")
        numbers = [*self.words.model_dump(exclude_none=True).values()] if self.words else []
        numbers += [1 << place for place in self.bits.places.values()] if self.bits else []
        if self.value is not None and self.type == "float32":
            if abs(self.value) > 3.4e38:
                raise ValueError(f"{self.value} does not fit a float32")
        elif self.value is not None:
            numbers.append(self.value)
        for number in numbers:
            if not isinstance(number, int) or number not in self.counts:
                raise ValueError(f"{number} does not fit a register of type {self.type}")
        return self


class RegisterMap(Model):
    """What the PC writes and reads in each tick.

    A profile is refused if registers overlap, or if its limits do not fit its registers.
    """

    command: Annotated[dict[str, Register], Field(min_length=1)]
    """The registers that are written, by name. Each drive needs a `control` word and a setpoint."""
    feedback: Annotated[dict[str, Register], Field(min_length=1)]
    """The registers that are read, by name. Each drive needs a `status` word, and each channel its
    `measured` register.
    """

    def setpoints(self, channel: Channel) -> list[str]:
        """Return the command registers that could take a channel's setpoint."""
        if channel in SHAFT_DRIVES:
            return [f"{SHAFT_DRIVES[channel]}.{channel}"]
        changing = (name for name, register in self.command.items() if register.value is None)
        return [name for name in changing if name.endswith(f".{channel}")]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for side in ("command", "feedback"):
            ordered = in_address_order(getattr(self, side))
            for (name, one), (next_name, other) in itertools.pairwise(ordered.items()):
                if other.address in one.addresses:
                    raise ValueError(f"{side} registers {name} and {next_name} overlap")
        return self


def drive_of(register: str) -> str:
    """Return the drive or the sensor that a register belongs to, or "" for the program's own."""
    return register.rpartition(".")[0]


def quantity_of(register: str) -> str:
    """Return the last part of a register's name, which says what it holds."""
    return register.rpartition(".")[2]


def in_address_order(registers: Mapping[str, Register]) -> dict[str, Register]:
    """Return the registers as they follow each other on the wire."""
    return dict(sorted(registers.items(), key=lambda item: item[1].address))


def used_addresses(registers: Mapping[str, Register]) -> list[int]:
    """Return the address of each of the registers' words, in order."""
    return sorted(address for register in registers.values() for address in register.addresses)


@functools.cache
def parse_step(step: str, unit: str | None) -> tuple[float, str]:
    """Return the value of one step and its unit. Without a `unit` to insist on, any will do.

    One that has no SI unit in the log stays as it is written, so that g need not be guessed at.

    >>> parse_step("0.1 bar", None), parse_step("0.001 g", None)
    ((10000.0, 'Pa'), (0.001, 'g'))
    """
    if unit:
        return _parse_difference(step, unit), unit
    for known in (*_OTHER_UNITS, ""):
        with suppress(InputError):
            return _parse_difference(step, known), known
    return split_quantity(step)


def _parse_difference(step: str, unit: str) -> float:
    if unit == "degC" and not step.endswith(("degC", "°C")):
        raise InputError(f'"{step}" should be in degC')
    return parse_quantity(step, unit)
