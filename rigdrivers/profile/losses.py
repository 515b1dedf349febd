"""The `losses` section of a rig profile: the friction between the two motors, rotor side."""

from typing import Annotated

from pydantic import Field

from benchbase.fields import InUnit, Model, Number, Torque


class LossSettings(Model):
    """The friction between the motors, on the rotor side. `characterise` measures it.

    Friction = `coulomb` + `viscous` x speed + `load_dependent` x the rotor motor's torque.
    """

    coulomb: Annotated[Torque, Field(ge=0)] = 0.0
    """The constant part."""
    viscous: Annotated[float, InUnit("Nm*s/rad"), Field(ge=0)] = 0.0
    """The part that grows with speed."""
    load_dependent: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    """The share of the rotor motor's torque that is lost."""
    before_specimen: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """The share of the friction that lies between the rotor motor and the specimen. At 0, the
    losses change neither plans nor runs.
    """

    def to_specimen(self, torque: float, speed: float) -> float:
        """Return the size of the torque that is lost before the specimen while the shaft turns."""
        friction = self.coulomb + self.viscous * abs(speed) + self.load_dependent * abs(torque)
        return self.before_specimen * friction
