"""Play a plan on a rig, and log it."""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchbase import options
from benchbase.errors import InputError
from benchbase.units import format_duration
from benchbase.workers import Progress
from benchtool.programme.plan import Plan, is_plan, read_plan
from benchtool.programme.signatures import Signature, read_signatures
from benchtool.runlog.format import Standing
from benchtool.runlog.locks import claim_folder, claim_rig
from benchtool.runlog.logbook.parts import open_failure
from benchtool.runlog.reader import RunLog, is_run, read_run
from benchtool.runlog.states import State
from benchtool.running.admission import admit, check_built_in, describe_session
from benchtool.running.computer.awake import keep_awake
from benchtool.running.computer.hook import parse_hook, run_hook
from benchtool.running.computer.room import RunForecast, check_room, forecast_run
from benchtool.running.loop.ticker import Ending
from benchtool.running.player_choice import player_for
from benchtool.running.profile_change import profile_to_run
from benchtool.running.session import Bench, Listeners, Session
from benchtool.running.simulated_specimen import SimulatedSpecimen
from benchtool.running.supervision.supervisor import Supervisor
from benchtool.validation.specimen_end import observed_end
from rigdrivers.codes import SIMULATOR
from rigdrivers.estimating import with_shaft_estimate
from rigdrivers.indradrive import IndraDriveRig
from rigdrivers.modbus.wire import parse_address
from rigdrivers.sim import SimulatedRig
from rigdrivers.sim.sensors import with_vibration_sensor


@dataclass(frozen=True)
class RunResult:
    """How a run stands after a session. `ticks` and `missed_ticks` are the whole run's."""

    folder: Path
    state: State
    cause: str  # why the run is in that state
    ticks: int
    missed_ticks: int  # periods that passed with no tick
    played_share: float  # of the programme
    simulated: bool
    at_rest: bool  # whether the rig reported that it is off and still
    forecast: RunForecast | None = None  # as it was before the session

    @property
    def stopped_early(self) -> bool:
        """Whether the session ended before it had played what was asked for."""
        return self.state not in (State.FINISHED, State.PAUSED)


def run_plan(
    plan_path: str | Path,
    out: str | Path,
    *,
    connect: str | None = None,
    confirm: Callable[[str], bool] | None = None,
    fast: bool = False,
    duration: str | float | None = None,
    resume: bool = False,
    open_loop: bool = False,
    rig: str | Path | None = None,
    faults: Sequence[str] = (),
    break_at: Sequence[str] = (),
    overrule_failure: bool = False,
    relearn: bool = False,
    on_stop: str | Sequence[str] | None = None,
    progress: Progress | None = None,
    warn: Callable[[str], None] | None = None,
    announce: Callable[[str], None] | None = None,
) -> RunResult:
    """Play a plan on the built-in simulated rig, or on the rig at `connect` ("HOST:PORT").

    That rig is energised only if `confirm` returns True for the question that it is given.
    `fast` runs the simulation in virtual time. `duration` ("10 min", or seconds) pauses after
    that much of the programme, as each planned inspection does, and `resume` continues the run in
    `out`. `progress` is called outside the tick loop, with an activity and the share of this
    session that is played, and `warn` with each warning. The finish date and the log's size are in
    the question, or for the built-in rig go to `announce`. The other options are those of
    `benchtool run`, with `--fault` as the list `faults`.

    A fault or Ctrl-C raises nothing: the rig is stopped. Look at `stopped_early` and `cause`.
    """
    address = None if connect is None else _address(connect, fast, faults, break_at, confirm)
    hook = None if on_stop is None else parse_hook(on_stop)
    folder, source = Path(out), Path(plan_path)
    plan = read_run(source).plan if is_run(source) and not is_plan(source) else read_plan(source)
    signatures = read_signatures(source, plan)
    wave = plan.waveform()
    rate, total = wave.rate, wave.ticks
    if break_at and not plan.components:
        raise InputError("--break-at: the plan has no component that could break. Leave it out.")
    wanted = None if duration is None else _ticks(duration, rate)
    complaints: list[str] = []
    simulated, forecast = connect is None, None

    def result(ending: Ending, now: Standing) -> RunResult:
        state, cause, share = ending.state, ending.cause, min(now.position / total, 1.0)
        ticks = now.ticks, now.missed_ticks
        return RunResult(folder, state, cause, *ticks, share, simulated, ending.at_rest, forecast)

    def ended(ending: Ending, now: Standing) -> None:
        if hook and (complaint := run_hook(hook, _facts(plan, result(ending, now)))):
            complaints.append(f"--on-stop: {complaint}")

    with ExitStack() as stack:
        if claimed := is_run(folder):
            stack.enter_context(claim_folder(folder))
        earlier = _earlier_run(folder, plan, resume)
        check_built_in(earlier, connect is None)
        session = Session(plan, folder, earlier, connect, fast, relearn)
        standing = session.standing
        if earlier and standing.state is State.FINISHED:
            simulated = earlier.simulated
            before = Ending(State.FINISHED, "the whole programme was played before", True)
            return result(before, standing)
        profile, notes = profile_to_run(plan, earlier, rig)
        notes += _decisions(earlier, overrule_failure, relearn) + _signed(signatures, earlier)
        first = standing.position
        end = next((stop + 1 for stop in wave.stops if stop >= first), total)
        ticks = min(wanted or total, max(end - first, 0))
        player = player_for(plan, first, standing.checkpoint, open_loop)
        forecast = forecast_run(plan, folder, earlier, max(total - first, 0) / rate, fast)
        tight = check_room(folder, forecast, ticks / rate, profile.supervision.disk.stop)
        notes += [("warning", tight)] if tight else []
        wire = None
        if address is None:
            specimen = SimulatedSpecimen(plan, break_at, earlier) if break_at else None
            profile = with_vibration_sensor(profile) if break_at else profile
            sim = SimulatedRig(
                profile, virtual_time=fast, seed=standing.ticks, faults=faults, observer=specimen
            )
            address, wire = (stack.enter_context(sim).host, sim.port), sim.wire() if fast else None
            notes += [("note", f"injected fault: {fault}") for fault in faults]
        else:
            stack.enter_context(claim_rig(*address))
        driver = stack.enter_context(closing(IndraDriveRig(profile, *address, wire)))
        bench = with_shaft_estimate(driver, profile, fast)
        supervisor = Supervisor(profile, bench.signals, standing.baseline)
        if connect is None:
            found = driver.connect()
        else:
            intent = describe_session(plan, first / rate, ticks / rate)
            intent += f"\n{forecast.sentence}" + (f"\nWarning: {tight}." if tight else "")
            found, events = admit(driver, profile, connect, earlier, intent, confirm)
            notes, simulated = events + notes, ("device", SIMULATOR) in events
        if not claimed:  # only now, so that a start that is refused leaves no folder
            stack.enter_context(claim_folder(folder))
            _earlier_run(folder, plan, resume=False)
        if sleepy := stack.enter_context(keep_awake()):
            notes.append(("warning", sleepy))
        watch = partial(_show, progress, first, ticks, total, rate)
        session.notes += notes
        begun = partial(announce, forecast.sentence) if announce and connect is None else None
        listeners = Listeners(watch, warn, ended, begun)
        ending = session.play(player, Bench(bench, found, supervisor), wanted, listeners)
    if warn is not None and complaints:
        warn(complaints[0])
    return result(ending, session.standing)


def _show(
    progress: Progress | None,
    first: int,
    ticks: int,
    total: int,
    rate: float,
    now: Standing,
) -> None:
    if progress is not None:
        share = min((now.position - first) / ticks, 1.0) if ticks else 1.0
        progress(_activity(now, total, rate), share)


def _facts(plan: Plan, result: RunResult) -> dict[str, object]:
    return {
        "run": result.folder.absolute(),
        "title": plan.title,
        "state": result.state,
        "cause": result.cause,
        "played_share": result.played_share,
        "at_rest": int(result.at_rest),
    }


def _decisions(earlier: RunLog | None, overrule: bool, relearn: bool) -> list[tuple[str, str]]:
    """Return the events that record the operator's options for a resume."""
    events = [("operator", "relearn the baselines")] if earlier and relearn else []
    failure = None
    if earlier:
        logged = open_failure(earlier)
        failure = logged.text if logged else observed_end(earlier).failure
    if earlier and failure:
        if not overrule:
            raise InputError(
                f"{earlier.folder}: the specimen is recorded as failed: {failure}. "
                "Inspect it. If it is sound, resume with --overrule-failure. If you fit a new "
                "part, record that first with `benchtool note --replaced COMPONENT --failed`."
            )
        events.append(("operator", "overrule the failure"))
    return events


def _signed(signatures: Sequence[Signature], earlier: RunLog | None) -> list[tuple[str, str]]:
    """Return an event for each signature that the log does not have yet."""
    logged = {(event.kind, event.text) for event in earlier.events} if earlier else set()
    events = (("signature", signature.sentence) for signature in signatures)
    return [event for event in events if event not in logged]


def _address(
    connect: str, fast: bool, faults: object, break_at: object, confirm: object
) -> tuple[str, int]:
    if faults or break_at:
        option = "--fault" if faults else "--break-at"
        raise InputError(f"{option} suits the built-in simulated rig only. Give it to `sim-rig`.")
    if fast:
        raise InputError("--fast suits the built-in simulated rig only. Leave out it or --connect.")
    address = parse_address(connect)
    if confirm is None:
        raise InputError(
            f"{connect}: nobody can confirm that the rig may move, so nothing was sent. "
            "Start from a terminal or give --yes; from Python, give `confirm`."
        )
    return address


def _ticks(duration: str | float, rate: float) -> int:
    seconds = options.seconds("--for", duration, "10 min")
    if not 0.5 < seconds * rate < math.inf:
        raise InputError(f"--for: {duration} is not a time of one tick or more")
    return round(seconds * rate)


def _earlier_run(folder: Path, plan: Plan, resume: bool) -> RunLog | None:
    if not resume:
        if is_run(folder):
            raise InputError(
                f"{folder}: a run is here already. Give --resume to continue it, or another --out."
            )
        if folder.exists() and (not folder.is_dir() or any(folder.glob("[!.]*"))):
            raise InputError(f"{folder}: a run needs a new or empty folder. Choose another --out.")
        return None
    if not is_run(folder):
        raise InputError(f"{folder}: no run here to resume. To start one, leave out --resume.")
    earlier = read_run(folder)
    if earlier.plan != plan:
        raise InputError(
            f"{folder}: this run has another plan. Its log holds its own: to resume with that, "
            "give the run's folder in place of the plan's."
        )
    return earlier


def _activity(standing: Standing, total: int, rate: float) -> str:
    played, whole = format_duration(standing.position // rate), format_duration(total / rate)
    missed = f", {standing.missed_ticks} ticks missed" if standing.missed_ticks else ""
    return f"{standing.state}: {played} of {whole}{missed}"
