"""One tick: the gate, the exchange with the rig, the log, and all that can end a run."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from benchbase.errors import BenchError
from benchtool.runlog.format import NO_POSITION, power_step
from benchtool.runlog.states import TRIPPED, State
from benchtool.running.commands import REFUSED_RESUME, Command
from benchtool.running.loop.gate import Gate
from benchtool.running.loop.pacing import Pace
from benchtool.running.loop.recorder import Recorder
from benchtool.running.player import Player, Step
from benchtool.running.setpoints import Counts
from benchtool.running.supervision.checks import Sample
from benchtool.running.supervision.supervisor import Supervisor
from rigdrivers.rig import Enable, Feedback, Rig


@dataclass(frozen=True)
class Ending:
    """The state in which a session ends, why, and whether the rig was seen to be off and still."""

    state: State
    cause: str
    at_rest: bool = False


class HaltError(Exception):
    """Leaves whatever is being played for the stop."""


class Ticker:
    """Until the rig is `stopping`, a fault or a request raises a HaltError at the next tick."""

    def __init__(
        self,
        gate: Gate,
        player: Player,
        rig: Rig,
        found: Feedback,
        pace: Pace,
        recorder: Recorder,
        supervisor: Supervisor,
    ) -> None:
        self.gate, self._player, self._rig, self._pace = gate, player, rig, pace
        self._recorder, self._supervisor, self.feedback = recorder, supervisor, found
        profile = supervisor.rig
        self._torque, self._speed = map(profile.channels.index, ("torque", "speed"))
        self._watts_a_count = profile.resolution("torque") * profile.resolution("speed")
        self._power_step = power_step(profile)
        self.enable = Enable.OFF  # what is asked of the drives
        self.confirmed = Enable.OFF  # what they have reached, and must keep
        self.acknowledged = found.fault is not None  # a trip that is no news, until it is cleared
        self.proven = self.stopping = False
        self.request: Ending | None = None
        self.fault: str | None = None
        self.failure: str | None = None  # of the specimen
        self._inbox: deque[Command | str] = deque()
        self._operator_hold: str | None = None
        self._checkpoint = recorder.standing.checkpoint
        recorder.memory = self._memory

    @property
    def hold(self) -> str | None:
        """Why the loads must be at zero now, if they must."""
        return self._supervisor.hold or self._operator_hold

    def request_stop(self, cause: str, state: State = State.STOPPED) -> None:
        """Ask for an orderly stop, from any thread or a signal handler, any number of times."""
        self.request = self.request or Ending(state, cause)

    def submit(self, message: Command | str) -> None:
        """Hand over an operator's command or a warning for the log, from any thread."""
        self._inbox.append(message)
        if isinstance(message, Command) and message.kind == "stop":
            reason = f": {message.text}" if message.text else ""
            self.request_stop(f"the operator stopped the run{reason}")

    def tick(self, counts: Counts) -> Feedback:
        """Send setpoints that are not the programme's."""
        self.check_stop()
        self.send(Step(NO_POSITION, counts, counts))
        return self.feedback

    def check_stop(self) -> None:
        if (self.request or self.fault) and not self.stopping:
            raise HaltError

    def send(self, step: Step, playing: bool = False) -> None:
        setpoints = self.gate.admit(step.sent)
        position, nominal, sent, enable = step.position, step.nominal, self.gate.last, self.enable
        missed = self._pace.wait()
        feedback = self.feedback = self._rig.exchange(setpoints, enable)
        self._guarded(self._player.observe, feedback, missed)
        powers = self._powers(nominal, feedback)
        self._recorder.tick(
            position, missed, (enable, feedback.age, *nominal, *sent, *feedback.counts, *powers)
        )
        self._check_drives(feedback)
        # Until the rig is proven, the proof tells why a channel does not follow.
        enabled = self.confirmed if self.proven else Enable.OFF
        self._guarded(self._supervise, Sample(setpoints, feedback, enabled, playing))
        self._guarded(self.take_notes)
        while self._inbox:
            self._obey(self._inbox.popleft())

    def _powers(self, nominal: Counts, feedback: Feedback) -> tuple[int, int]:
        """Return the counts of the log's `POWER_COLUMNS`."""
        wanted = nominal[self._torque] * nominal[self._speed] * self._watts_a_count
        measured = feedback.loads["torque"] * feedback.loads["speed"]
        return round(wanted / self._power_step), round(measured / self._power_step)

    def _guarded(self, call: Callable[..., object], *arguments: object) -> None:
        """A defect in what watches the ticks must not cut the ramp to rest short."""
        try:
            call(*arguments)
        except Exception as error:
            self.fault = self.fault or describe(error)

    def _memory(self) -> tuple[str | None, str]:
        try:
            self._checkpoint = self._player.checkpoint()
        except Exception as error:
            self.fault = self.fault or describe(error)
        return self._checkpoint, self._supervisor.baseline()

    def take_notes(self) -> None:
        for note in self._player.notes():
            self._recorder.note(note)

    def _check_drives(self, feedback: Feedback) -> None:
        tripped = feedback.fault is not None and not self.acknowledged
        if tripped or feedback.enabled < self.confirmed:
            self.confirmed = min(self.confirmed, feedback.enabled)
            cause = f"{TRIPPED}: {feedback.fault or 'a drive switched itself off'}"
            self.fault = self.fault or cause
        for channel in feedback.lost:  # without the generator, the rotor would run away
            self.gate.cut("torque" if channel == "speed" else channel)
        self.fault = self.fault or self._recorder.sink.failure

    def _supervise(self, sample: Sample) -> None:
        for watch in self._supervisor.check(sample):
            finding = str(watch.finding)
            # Until the rig is proven, a wrong setting looks the same as a broken specimen.
            specimen = watch.specimen and self.proven
            if watch.action == "stop" and specimen and self.failure is None:
                self.failure = finding
                self._recorder.note(finding, "failure")
            else:
                self._recorder.note(finding, "warning" if watch.action == "warn" else "limit")
            if watch.action == "stop":
                self.fault = self.fault or finding
                if watch.releases:
                    self.gate.cut("torque")
            elif watch.action == "hold" and self._supervisor.rig.supervision.hold.operator:
                self._operator_hold = f"an operator has to continue after {finding}"

    def _obey(self, command: Command | str) -> None:
        if isinstance(command, str):
            self._recorder.note(command, "warning")
            return
        if command.kind == "logbook":
            self._recorder.note(command.text, command.kind)
            return
        reason = f": {command.text}" if command.text else ""
        if command.kind == "resume" and self._supervisor.hold:
            self._recorder.note(REFUSED_RESUME + self._supervisor.hold, "warning")
            return
        self._recorder.note(f"{command.kind}{reason}", "operator")
        if command.kind == "hold":
            self._operator_hold = f"the operator holds the run{reason}"
        elif command.kind == "resume":
            self._operator_hold = None

    def fail(self, cause: str) -> None:
        """Keep the first cause. A stop that is under way goes on."""
        self.fault = self.fault or cause
        self.check_stop()


def describe(error: Exception) -> str:
    """Return an error as the cause of a stop."""
    if isinstance(error, BenchError):
        return str(error).rstrip(".")
    return f"an error in benchtool: {error!r}"
