"""The `supervision` section of a rig profile. A `tolerance` is a share of the channel's peak."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from benchbase.fields import Duration, Integer, InUnit, Model, Number, unless_default

Action = Literal["warn", "hold", "stop"]
# For what is seen under load only, or cannot be trusted: a hold could not tell when it is over.
FinalAction = Literal["warn", "stop"]
_Delay = Annotated[Duration, Field(ge=0, le=86400)]
_Share = Annotated[Number, Field(gt=0, le=1)]
_Megabytes = Annotated[float, InUnit("MB"), Field(ge=0)]


class Rule(Model):
    """What a run does about a finding."""

    action: Action = "stop"
    """`warn` logs the finding. `hold` takes the loads to zero while the shaft turns on. `stop`
    ramps the rig to rest.
    """
    delay: _Delay = 0.0
    """How long the finding must last before the rule acts."""


class SignalLimit(Rule):
    """Your own bounds on a feedback signal. Give `min`, `max` or both."""

    signal: str
    """A channel or a feedback register. A register's value is that at its own shaft."""
    min: str | None = None
    """The lowest allowed value, with its unit."""
    max: str | None = None
    """The highest allowed value, with its unit."""
    hysteresis: str | None = None
    """How far inside its bounds the signal must return to count as recovered. A hold needs it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.action == "hold" and self.hysteresis is None:
            raise ValueError('a hold needs a hysteresis, such as "10 K"')
        return self


class _Learned(Rule):
    action: FinalAction = "stop"
    """`warn` logs the finding. `stop` ends the run in the state `failed`."""
    delay: _Delay = 5.0
    """How long the finding must last before the rule acts."""
    learn: Annotated[Duration, Field(ge=1)] = 30.0
    """How long the baseline is learned before the signal is judged. Let it span the warm-up and one
    pass of the programme.
    """


class TrendLimit(_Learned):
    """How far a signal may drift from its baseline: its earlier value at the same load and speed.

    Give `rise`, `fall` or both.
    """

    signal: str
    """A feedback register, at its own shaft. The rig's channels cannot have a trend."""
    rise: str | None = None
    """The largest allowed rise above the baseline, with its unit."""
    fall: str | None = None
    """The largest allowed fall below the baseline, with its unit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rise is None and self.fall is None:
            raise ValueError("give rise, fall or both")
        return self


class Friction(_Learned):
    """A built-in trend limit on `generator.torque`, which shows the torque lost in the specimen."""

    tolerance: _Share = 0.1
    """The allowed drift from the baseline, as a share of the largest torque limit."""


class Overload(Rule):
    """Finds a channel outside the rig's limits, or a measured power above `limits.power`."""

    tolerance: _Share = 0.15
    """The allowed excess, as a share of the channel's largest limit or of the power limit."""
    delay: _Delay = 0.04
    """How long the finding must last before the rule acts."""


class Following(Rule):
    """Finds a channel that does not follow its setpoint."""

    action: FinalAction = "stop"
    """`warn` logs the finding. `stop` ramps the rig to rest."""
    tolerance: _Share = 0.15
    """How far the feedback may lie outside the recent setpoints, as a share of the channel's
    largest limit.
    """
    lag: Annotated[Duration, Field(ge=0, le=10)] = 0.25
    """How far back a setpoint counts as recent."""
    delay: _Delay = 0.2
    """How long the finding must last before the rule acts."""


class Slip(Rule):
    """Finds that `rotor.speed` and `generator.speed` disagree, or that the runaway interlock
    tripped.
    """

    action: FinalAction = "stop"
    """`warn` logs the finding. `stop` ends the run in the state `failed`."""
    tolerance: _Share = 0.1
    """The allowed difference on the rotor side, as a share of the top speed."""
    delay: _Delay = 0.04
    """How long the finding must last before the rule acts."""


class Untrusted(Rule):
    """Finds feedback that cannot be trusted."""

    action: FinalAction = "stop"
    """`warn` logs the finding. `stop` ramps the rig to rest."""
    delay: _Delay = 1.0
    """How long the finding must last before the rule acts."""


class Overheating(Rule):
    """Finds a drive's own temperature warning, E2050 or E2051."""

    action: Action = "hold"
    """`warn` logs the finding. `hold` takes the loads to zero while the shaft turns on. `stop`
    ramps the rig to rest.
    """
    cooling: _Delay = 120.0
    """How long the warning must be gone before the drive counts as recovered."""


class Proof(Model):
    """The trial at low speed and load with which each session starts."""

    action: FinalAction = "stop"
    """With `warn`, a rig that fails the proof is loaded all the same."""
    load: _Share = 0.08
    """The trial load, as a share of the plan's largest loads. If that is too small to see, this
    share of the rig's limits is tried, up to half of the plan's loads. The torque stays within
    `limits.power`.
    """
    speed: _Share = 0.025
    """The trial speed, as a share of the rig's top speed. It is never above the plan's speed."""
    tolerance: _Share = 0.02
    """The share by which the gear ratio and the speed may be off, beyond the noise."""


class Disk(Model):
    """The free space on the log's disk."""

    warn: _Megabytes = 2000.0
    """The run warns below this."""
    stop: _Megabytes = 200.0
    """The run stops below this."""


class Hold(Model):
    """Bounds on holds. In a hold the loads are zero, but the shaft keeps turning."""

    longest: Annotated[Duration, Field(gt=0)] = 3600.0
    """A longer hold stops the run."""
    most_per_day: Annotated[Integer, Field(ge=0)] = 5
    """The most holds that limits may cause within 24 h of one session. One more stops the run."""
    operator: Annotated[bool, Field(strict=True)] = False
    """If true, a hold ends only on the operator's `continue`, once the value has recovered."""


class SupervisionSettings(Model):
    """The rules that a run applies to the feedback of every tick.

    A rule is left out if the rig lacks its registers.
    """

    overload: Overload = Overload()
    """A channel or the power is beyond the rig's limits."""
    following: Following = Following()
    """A channel does not follow its setpoint."""
    slip: Slip = Slip()
    """The two ends of the specimen turn at different speeds."""
    stale: Untrusted = Untrusted()
    """The sequence number that the rig echoes is older than `delay`."""
    frozen: Untrusted = Untrusted()
    """A reading stays the same although its setpoint moved, or the position stays the same at
    speed.
    """
    implausible: Untrusted = Untrusted()
    """A temperature is outside -60 to 300 °C."""
    overheating: Overheating = Overheating()
    """A drive warns of its temperature. No other temperature limit applies unless you add one under
    `limits`.
    """
    friction: Friction = Friction()
    """The generator's torque leaves its baseline."""
    limits: dict[str, SignalLimit] = Field(default_factory=dict)
    """Your own bounds on signals, each under a name of your choice."""
    trends: dict[str, TrendLimit] = Field(default_factory=dict)
    """Your own trend limits, each under a name of your choice."""
    disk: Disk = Disk()
    """Little space is free beside the log."""
    hold: Hold = Hold()
    """How long and how often the run may hold."""
    proof: Proof = unless_default(Proof())
    """The trial at each start."""
    standstill: Annotated[Number, Field(gt=0, le=0.02)] = unless_default(0.001)
    """The share of the top speed below which a drive may be switched on or off. Both speeds must
    average below it for 0.2 s, and stay below five times it throughout. Raise it for a noisy
    sensor.
    """
