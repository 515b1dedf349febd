"""The `modbus` and `watchdog` sections of a rig profile."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from benchbase.fields import Duration, Integer, Model
from rigdrivers.registers import WordOrder


class ModbusSettings(Model):
    """How benchtool talks to the PLC program."""

    device_id: Annotated[Integer, Field(ge=0, le=255)] = 1
    """The Modbus unit identifier."""
    functions: Literal["fc23", "fc16_fc3", "fc16_fc4"] = "fc23"
    """`fc23` writes and reads in one transaction. `fc16_fc3` writes, then reads holding registers.
    `fc16_fc4` writes, then reads input registers.
    """
    word_order: WordOrder = "low_first"
    """Which word of a 32-bit value comes first."""
    timeout: Annotated[Duration, Field(gt=0, le=60)] = 1.0
    """How long to wait for a connection or a reply."""
    constant: Annotated[Integer, Field(ge=0, le=0xFFFFFFFF)] = 0x42545231
    """The value expected in the register `constant`. Its two words must differ, so that it shows a
    wrong word order.
    """

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.constant >> 16 == self.constant & 0xFFFF:
            raise ValueError("constant needs two different words, or it cannot show the word order")
        return self


class WatchdogSettings(Model):
    """The PLC program's reaction to a lost PC or link."""

    timeout: Annotated[Duration, Field(gt=0)] = 1.0
    """How long the PLC program waits for a heartbeat before it ramps the rig to rest. It must last
    two ticks or more.
    """
