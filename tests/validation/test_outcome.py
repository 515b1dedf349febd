import json

import numpy as np
import pytest

import benchtool
from benchbase.errors import InputError
from benchbase.units import YEAR
from benchtool.fatigue.components import Strength
from benchtool.validation.outcome import specimen_ends
from tests.running.bench import FLANK, SHAFT, FakeRig, logged, make_plan, play, save


def specimen_end(run, component=None):
    (end,) = specimen_ends(run, component)
    return end


@pytest.fixture
def run(tmp_path):
    flank = FLANK.model_copy(update={"strength": Strength(load="4 Nm", cycles=20)})
    play(make_plan(components=[SHAFT, flank]), FakeRig(), tmp_path / "run", ticks=600)
    return tmp_path / "run"


def test_a_stated_failure_is_kept_and_counted_up_to_its_tick(cli, run):
    assert cli("validate", run, "--failed-at", "9 s").status == 4
    assert cli("validate", run, "--failed", "flank").status == 4
    outcome = cli("validate", run, "--json")
    found, (shaft, flank) = outcome.json["prognosis"], outcome.json["components"]
    rate = make_plan().programme.rate
    torque, speed = (x[: round(9 * rate)] for x in logged(run, "feedback.torque", "feedback.speed"))
    by_hand = np.abs(speed) / (2 * np.pi * rate) @ (np.abs(torque) / 4) ** 3 / 20
    assert (flank["miner_sum"], found["miner_sum"]) == pytest.approx((by_hand, by_hand))
    assert found["actual_life_s"] / found["predicted_life_s"] == pytest.approx(by_hand)
    assert (found["component"], found["time_s"][-1]) == ("flank", pytest.approx(9, abs=0.02))
    assert (shaft["absolute"], shaft["miner_sum"]) == (False, pytest.approx(shaft["failure_ratio"]))
    assert shaft["field_years"] == pytest.approx(shaft["applied_ratio"] * 3600 / YEAR)
    assert specimen_end(run).field_time_s == pytest.approx(flank["failure_ratio"] * 3600)
    assert [specimen_end(run, name).failed for name in ("shaft", "flank")] == [False, True]
    page = (run / "report.html").read_text(encoding="utf-8")
    assert "no absolute S-N curve for shaft," in page


def test_a_failure_is_not_put_down_to_a_component_that_nobody_named(run):
    assert benchtool.validate_run(run, failed_at=5.0).prognosis.assumed
    assert specimen_end(run).failed
    with pytest.raises(InputError, match="--failed COMPONENT"):
        specimen_end(run, "shaft")


def test_a_logged_failure_that_is_overruled_is_none(cli, tmp_path):
    plan, run = save(make_plan(), tmp_path / "plan"), tmp_path / "run"
    again = ("run", plan, "--out", run, "--fast", "--resume")
    cli(*again[:-1], "--fault", "broken-shaft@3 s")
    assert specimen_end(run).failed
    outcome = cli("validate", run, "--survived")
    assert ("survived to" in outcome.out, "stated to be sound" in outcome.err) == (True, True)
    assert not specimen_end(run).failed
    cli(*again, "--overrule-failure", "--fault", "broken-shaft@3 s")
    assert specimen_end(run).failed
    cli(*again, "--overrule-failure", "--for", "1 s")
    assert not specimen_end(run).failed
    benchtool.validate_run(run, failed="shaft")
    assert "recorded as failed" in cli(*again).err
    cli(*again, "--overrule-failure", "--for", "1 s")
    assert not specimen_end(run).failed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--failed-at", "5"], "no unit"),
        (["--failed-at", "5 h"], "outside the run"),
        (["--failed-at", "0 s"], "outside the run"),
        (["--failed", "shafts"], 'Did you mean "shaft"'),
        (["--failed", "shaft", "--survived"], "contradicts"),
        (["--failed", "shaft", "--alpha", "0 %"], "--alpha"),
    ],
)
def test_a_bad_statement_is_refused_and_not_stored(cli, run, options, message):
    outcome = cli("validate", run, *options)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert not (run / "end.json").exists()


@pytest.mark.parametrize("change", [{"format": 2}, {"failed_tick": 10**6}, {"component": "x"}])
def test_a_stored_statement_that_does_not_fit_is_refused(run, change):
    said = {"format": 1, "legs": 1, "ticks": 10, "failed_tick": 5, "component": None}
    (run / "end.json").write_text(json.dumps(said | change))
    with pytest.raises(InputError, match=r"end\.json.*Delete the file"):
        specimen_end(run)
