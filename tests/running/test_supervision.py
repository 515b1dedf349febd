import shutil
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from benchbase.errors import InputError
from benchtool.runlog import writer as logwriter
from benchtool.runlog.locks import claim_rig
from benchtool.runlog.reader import read_run
from benchtool.runlog.states import State
from benchtool.running.commands import Command
from benchtool.running.supervision.baseline import Baseline
from rigdrivers.rig import Enable, Signal
from tests.running.bench import FakeRig, logged, make_plan, play, setpoints
from tests.running.test_loop import assert_orderly, make_loop

HOT = {"signal": "oil_temperature", "max": "80 degC", "action": "hold", "hysteresis": "10 K"}


def supervised(cycles=6, **supervision):
    return make_plan({"extends": "indradrive-msk050c", "supervision": supervision}, cycles)


class SensedRig(FakeRig):
    """Has a thermometer, and passes each answer through `spoil`."""

    signals = (*FakeRig.signals, Signal("oil_temperature", "degC", 1.0))

    def __init__(self, temperature=lambda _: 20, spoil=lambda _, feedback: feedback, **options):
        super().__init__(**options)
        self.temperature, self.spoil = temperature, spoil

    def exchange(self, setpoints, enable):
        feedback, tick = super().exchange(setpoints, enable), len(self.sent)
        return self.spoil(
            tick, replace(feedback, counts=(*feedback.counts, self.temperature(tick)))
        )


def steps(*pairs):
    return lambda tick: [20, *(value for start, value in pairs if tick >= start)][-1]


def command(kind, session=1, age=0.0):
    return Command(kind=kind, leg=session, time=time.time() - age)


def test_a_hold_unloads_waits_out_the_hysteresis_and_skips_no_setpoint(tmp_path):
    plan, rig = supervised(limits={"oil": HOT}), SensedRig(steps((200, 85), (400, 75), (600, 69)))
    assert play(plan, rig, tmp_path).state is State.FINISHED
    assert_orderly(rig)
    torque, speed, enable = np.array(rig.sent)[260:640].T
    assert (torque.max(), speed.min() > 0, set(enable)) == (0, True, {Enable.LOADS})
    position, nominal = logged(tmp_path, "tick.position", "nominal.torque")
    assert nominal[position >= 0].tolist() == setpoints(plan)["torque"].tolist()
    assert (read_run(tmp_path).holds, read_run(tmp_path).restarts) == (1, 0)


@pytest.mark.parametrize(
    ("hold", "temperature", "state", "cause"),
    [
        ({"longest": "5 s"}, steps((200, 85)), State.FAULTED, "hold lasted 5 s"),
        ({"most_per_day": 2}, lambda tick: 85 * (tick % 200 > 190), State.FAULTED, "than 2 holds"),
        (
            {"longest": "9 s", "operator": True},
            steps((99, 85), (120, 20)),
            State.STOPPED,
            "continue",
        ),
    ],
)
def test_holds_are_bounded(hold, temperature, state, cause):
    rig = SensedRig(temperature)
    ending = make_loop(rig, supervised(limits={"oil": HOT}, hold=hold))[0].run()
    assert (ending.state, cause in ending.cause) == (state, True)
    assert_orderly(rig)


def test_an_operator_cannot_resume_until_the_value_has_recovered():
    rig = SensedRig(steps((200, 85), (400, 20)))
    loop, _ = make_loop(rig, supervised(limits={"oil": HOT}, hold={"operator": True}))
    rig.at = dict.fromkeys((300, 700), lambda _: loop.submit(command("resume")))
    assert loop.run().state is State.FINISHED
    assert not any(torque for torque, _, _ in rig.sent[260:700])


def test_a_warning_is_logged_once_and_changes_nothing():
    rig, plain = SensedRig(lambda tick: 85 * (tick % 200 > 100)), FakeRig()
    loop, recorder = make_loop(rig, supervised(limits={"oil": HOT | {"action": "warn"}}))
    loop.run()
    make_loop(plain)[0].run()
    assert rig.sent == plain.sent
    assert list(recorder.alerts) == [
        "oil: oil_temperature is 85 degC, and may not be above 80 degC"
    ]


def after_200(change):
    return {
        "spoil": lambda tick, found: replace(found, **change(tick, found)) if tick > 200 else found
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"gain": 0.3}, "following error"),
        (after_200(lambda _, found: {"counts": (14_000_000, *found.counts[1:])}), "overload"),
        (after_200(lambda _, found: {"loads": found.loads | {"torque": 4.0}}), "frozen"),
        (after_200(lambda tick, _: {"age": tick - 200}), "stale"),
        (after_200(lambda tick, _: {"age": 30000 * (tick == 201)}), "second writer"),
        ({"temperature": steps((200, 3276))}, "implausible"),
    ],
)
def test_the_default_limits_stop_the_rig(options, cause):
    rig = SensedRig(**options)
    ending = make_loop(rig)[0].run()
    assert (ending.state, ending.cause[: len(cause)]) == (State.FAULTED, cause)
    assert_orderly(rig)


def test_a_named_trend_records_the_failure_at_its_tick(tmp_path):
    trend = {"signal": "oil_temperature", "rise": "5 degC", "learn": "10 s", "delay": "2 s"}
    rig = SensedRig(steps((800, 24), (1200, 26)))
    assert play(supervised(50, trends={"oil": trend}), rig, tmp_path).state is State.FAILED
    failure = read_run(tmp_path).failure
    assert 1250 < failure.tick <= 1350
    assert "K above its baseline" in failure.text
    assert_orderly(rig)


@pytest.mark.parametrize("seed", range(3))
def test_a_baseline_tells_wear_from_a_change_of_load_and_speed(seed):
    random, baseline = np.random.default_rng(seed), Baseline(supervised().rig, learn=30)

    def second(torque, speed, wear=0.0):
        loss = 0.4 + 0.04 * torque + 0.01 * speed + 0.001 * torque * speed + wear
        values = loss - torque + random.normal(0, 0.01, 51)
        baseline.skip()
        return [baseline.feed({"torque": torque, "speed": speed}, v) for v in values][-1]

    for _ in range(30):
        second(2.0, 5.0)
    changes = [second(random.uniform(0, 11), random.uniform(1, 36)) for _ in range(100)]
    judged = [change for change in changes if change is not None]
    assert len(judged) > 70
    assert np.abs(judged).max() < 0.02
    assert second(6.0, 20.0, wear=0.3) == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("method", ["step", "observe", "notes", "checkpoint"])
def test_a_player_that_keeps_raising_ends_in_a_whole_ramp(method):
    rig = FakeRig()
    loop, _ = make_loop(rig)
    rig.at[200] = lambda _: setattr(loop._player, method, lambda *_: 1 / 0)
    ending = loop.run()
    assert (ending.state, ending.at_rest) == (State.FAULTED, True)
    assert_orderly(rig)


def test_a_disk_that_fills_stops_the_rig(tmp_path, monkeypatch):
    rig, looked = FakeRig(), threading.Event()

    def usage(_):
        if len(rig.sent) < 200:
            return SimpleNamespace(free=1e12)
        looked.set()
        return SimpleNamespace(free=1e6)

    monkeypatch.setattr(shutil, "disk_usage", usage)
    rig.at[200] = lambda _: looked.wait(20)
    ending = play(make_plan(cycles=2000), rig, tmp_path)
    assert (ending.state, "1 MB free" in ending.cause) == (State.FAULTED, True)
    assert_orderly(rig)


def test_a_writer_that_hangs_stops_the_rig(tmp_path, monkeypatch):
    released, rig = threading.Event(), FakeRig()
    monkeypatch.setattr(logwriter.LogWriter, "_write", lambda *_: released.wait(20))
    monkeypatch.setattr(logwriter, "_CLOSING_TIME", 0.1)
    ending = play(make_plan(cycles=200), rig, tmp_path)
    released.set()
    assert (ending.state, "behind the run" in ending.cause) == (State.FAULTED, True)
    assert_orderly(rig)


def test_a_rig_is_claimed_under_all_its_names_until_it_is_released(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with claim_rig("127.0.0.1", 502), pytest.raises(InputError, match="another run"):
        claim_rig("localhost", 502).__enter__()
    with claim_rig("localhost", 502):
        pass
