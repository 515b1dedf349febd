import shutil
import threading

import numpy as np
import pytest
import rainflow
from scipy.stats import weibull_min

import benchtool
from benchtool.fatigue.components import Strength
from benchtool.runlog.reader import read_run
from benchtool.running.simulated_specimen import SimulatedSpecimen
from tests.running.bench import FLANK, SHAFT, make_plan, save

COMPONENTS = [
    SHAFT.model_copy(update={"strength": Strength(load="2 Nm", cycles=10)}),
    FLANK.model_copy(update={"strength": Strength(load="4 Nm", cycles=1)}),
]


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return save(make_plan(components=COMPONENTS, cycles=8), tmp_path_factory.mktemp("p") / "plan")


@pytest.mark.parametrize("steps_per_tick", [1, 4])
@pytest.mark.parametrize(("name", "strength"), [("shaft", 80.0), ("flank", 120.0)])
def test_it_breaks_at_the_very_step(plan, name, strength, steps_per_tick):
    plan = benchtool.read_plan(plan)
    specimen, rate = SimulatedSpecimen(plan, [f"{name}={strength}"]), plan.rig.rate * steps_per_tick
    torque = np.r_[0, np.random.default_rng(1).uniform(0, 8, 5000)]
    steps = range(1, torque.size)
    last = next(i for i in steps if specimen(i / rate, {"torque": torque[i], "speed": 30.0}))

    def miner_sum(loads):
        if name == "flank":
            return 30 / (2 * np.pi * rate) * np.sum((loads / 4) ** 3)
        return sum(n * (span / 4) ** 5 for span, n in rainflow.count_cycles(loads.tolist())) / 10

    assert miner_sum(torque[:last]) < strength <= miner_sum(torque[: last + 1])


@pytest.mark.parametrize(
    ("name", "strength", "pause"),
    [("shaft", 1.3, []), ("flank", 1.7, []), ("shaft", 1.5, ["--for", "6 s"])],
)
def test_validate_recovers_the_hidden_strength(cli, plan, tmp_path, name, strength, pause):
    run = ("run", plan, "--out", tmp_path, "--fast", "--json", "--break-at", f"{name}={strength}")
    if pause:
        assert cli(*run, *pause).json["state"] == "paused"
    played = cli(*run, *["--resume"] * bool(pause))
    assert (played.status, played.json["state"], played.json["at_rest"]) == (4, "failed", True)
    assert not any("=" in event.text for event in read_run(tmp_path).events)
    outcome = cli("validate", tmp_path, "--json")
    sums = {c["name"]: c["miner_sum"] for c in outcome.json["components"]}
    assert (outcome.status, outcome.json["prognosis"]["failed"]) == (4, True)
    assert sums[name] == pytest.approx(strength, rel=0.02)


def test_the_specimens_of_several_runs_are_fitted(cli, plan, tmp_path):
    runs = [tmp_path / str(strength) for strength in (0.6, 1.1, 1.6)]
    for run in runs:
        cli("run", plan, "--out", run, "--fast", "--break-at", f"shaft={run.name}")
        cli("validate", run, "--failed", "shaft")
    fit = cli("weibull", *runs, "--json").json
    assert (fit["failures"], fit["unit"]) == (3, "h")
    assert fit["shape"] == pytest.approx(weibull_min.fit([0.6, 1.1, 1.6], floc=0)[0], rel=0.01)
    twice = cli("weibull", *runs, shutil.copytree(runs[0], tmp_path / "backup"))
    assert (twice.status, "is a copy" in twice.err) == (2, True)


def test_a_served_rig_breaks_too(plan, tmp_path):
    stop, states = threading.Event(), []

    def drive(served):
        stop.set()
        result = benchtool.run_plan(
            plan, tmp_path, connect=served.address, confirm=lambda _: True, duration="5 s"
        )
        states.append(result.state)

    benchtool.serve_sim_rig(plan, break_at=["flank=0.002"], ready=drive, stop=stop)
    assert states == ["failed"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["shaft"], "above zero"),
        (["shaft=0"], "above zero"),
        (["shaft=nan"], "above zero"),
        (["shaf=1"], 'Did you mean "shaft"'),
        (["shaft=1", "--break-at", "shaft=2"], "twice"),
    ],
)
def test_a_bad_strength_is_refused(cli, plan, tmp_path, options, message):
    outcome = cli("run", plan, "--out", tmp_path / "run", "--fast", "--break-at", *options)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert not (tmp_path / "run").exists()


def test_a_strength_needs_a_plan_and_the_rig_that_it_is_given_to(cli, plan, tmp_path):
    assert "Give a plan" in cli("sim-rig", "multi-axis", "--break-at", "shaft=1").err
    stop, errors = threading.Event(), []

    def drive(served):
        stop.set()
        options = ("--connect", served.address, "--break-at", "shaft=1")
        errors.append(cli("run", plan, "--out", tmp_path, *options).err)

    benchtool.serve_sim_rig(plan, ready=drive, stop=stop)
    assert "Give it to `sim-rig`" in errors[0]
