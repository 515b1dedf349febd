import numpy as np
import pytest

import benchtool
from benchbase.errors import InputError
from benchtool.fatigue.components import Strength
from benchtool.fatigue.counting import DamageSum, total_damage
from benchtool.fatigue.cycles import count_cycles
from benchtool.fatigue.running_count import damage_steps
from benchtool.life.weibull import Weibull
from benchtool.programme.plan import Scatter
from benchtool.programme.recount import Recount
from benchtool.runlog.reader import read_run
from benchtool.validation.log_count import count_log
from benchtool.validation.outcome import find_outcome
from benchtool.validation.prognosis import accrual
from benchtool.validation.prognosis.accrual import Accrual
from benchtool.validation.prognosis.miner import failing_sum
from benchtool.views.runs.prognosis_report import prognosis_lines
from tests.running.bench import (
    FLANK,
    SHAFT,
    FakeRig,
    logged,
    make_plan,
    plan_of,
    play,
    save,
    setpoints,
)


def uneven_plan(final_miner_sum):
    """Return a plan of a mild and a harsh block, at whose end both parts have that Miner sum."""
    base = make_plan(cycles=10, low=0.25)
    mild, harsh = base.programme.blocks
    mild = mild.model_copy(update={"turn": (int(0.8 * mild.turn[0]), *mild.turn[1:])})
    plan, parts = plan_of(base.rig, [mild, harsh], [SHAFT, FLANK], passes=2), []
    for part in plan.components:
        strength = Strength(load="1 Nm", cycles=part.reference_damage / final_miner_sum)
        strong = part.component.model_copy(update={"strength": strength})
        parts.append(part.model_copy(update={"component": strong}))
    return plan.model_copy(update={"components": tuple(parts)})


def outcome(run):
    log = read_run(run)
    return find_outcome(log, count_log(log))


@pytest.mark.parametrize("seed", range(5))
def test_the_running_count_is_that_of_every_beginning(seed):
    load = np.random.default_rng(seed).integers(-4, 5, 80).astype(float)
    part = SHAFT.model_copy(update={"mean_stress": 0.2})
    expected = [total_damage(part, count_cycles(load[: n + 1])) for n in range(load.size)]
    assert damage_steps(part, load).cumsum() == pytest.approx(expected)


@pytest.mark.parametrize("cycles", [0, 1000])
@pytest.mark.parametrize("part", [SHAFT, FLANK], ids=["variation", "rotation"])
def test_the_accrual_is_the_count_of_the_setpoints(monkeypatch, part, cycles):
    monkeypatch.setattr(accrual, "_CYCLES", cycles)
    monkeypatch.setattr(accrual, "_POINTS", 100)
    plan = uneven_plan(1)
    along, loads = Accrual.of(plan.waveform(), part), setpoints(plan)
    counter, ticks = DamageSum([part], plan.rig.rate), along.ticks.astype(int)
    assert ticks[-1] == plan.waveform().ticks
    for first, stop, damage in zip(ticks, ticks[1:], along.damage[1:], strict=False):
        counter.feed({name: values[first:stop] for name, values in loads.items()})
        assert damage == pytest.approx(counter.totals()[0])


def test_six_months_take_few_points():
    programme = make_plan().programme
    blocks = tuple(block.model_copy(update={"cycles": 6_500_000}) for block in programme.blocks)
    long = programme.model_copy(update={"blocks": blocks, "passes": 1000})
    wave = make_plan().model_copy(update={"programme": long}).waveform()
    along = Accrual.of(wave, SHAFT)
    assert wave.duration > 180 * 86400
    assert along.ticks.size < 300_000
    assert along.damage[-1] == pytest.approx(Recount(wave).damage(SHAFT))


@pytest.mark.parametrize("name", ["shaft", "flank"])
def test_a_specimen_that_breaks_at_miner_1_is_predicted(tmp_path, name):
    plan, run = save(uneven_plan(1.15), tmp_path / "plan"), tmp_path / "run"
    benchtool.run_plan(plan, run, fast=True, break_at=[f"{name}=1"])
    found = benchtool.validate_run(run, failed=name).prognosis
    assert min(check.relative_accuracy for check in found.accuracy.alpha_lambda) >= 0.95
    assert found.accuracy.coverage > 0.8


def test_the_prediction_takes_the_fidelity_so_far_and_nothing_later(tmp_path):
    plan, weaker = uneven_plan(2), {700: lambda rig: setattr(rig, "gain", 0.87)}
    play(plan, FakeRig(0.9), tmp_path / "steady")
    play(plan, FakeRig(0.9, weaker), tmp_path / "weaker")
    steady, weak = (
        benchtool.validate_run(tmp_path / run, failed="flank").prognosis
        for run in ("steady", "weaker")
    )
    time, said = np.array([steady.time_s, steady.predicted_remaining_s])
    known = np.count_nonzero(time <= 700 / plan.rig.rate)
    assert weak.predicted_remaining_s[:known] == steady.predicted_remaining_s[:known]
    assert weak.predicted_remaining_s[known + 1] > steady.predicted_remaining_s[known + 1]
    assert steady.left.fidelity == pytest.approx(0.9**3, rel=1e-3)
    counter = DamageSum([FLANK], plan.rig.rate)
    torque, speed = logged(tmp_path / "steady", "feedback.torque", "feedback.speed")
    loads = {"torque": torque, "speed": speed}
    # Foretold, and then overdue, which is read between two points of the history.
    for failure, within in zip((time + said)[[known, -1]], (0.002, 0.02), strict=True):
        counter.restart([0])
        counter.feed({c: values[: round(failure * plan.rig.rate)] for c, values in loads.items()})
        miner_sum = counter.totals()[0] / plan.components[1].component.capacity
        assert miner_sum == pytest.approx(1, abs=within)


def test_past_the_programmes_end_it_gives_field_time(tmp_path):
    play(uneven_plan(0.25), FakeRig(), tmp_path, ticks=700)
    found = outcome(tmp_path)
    assert not found.left.within_programme
    assert found.left.field_s == pytest.approx((1 - found.miner_sum) * 4 * 3600)
    assert found.left.field_after_programme_s == pytest.approx(3 * 3600, rel=0.05)  # with a stop
    assert "past the programme's end" in " ".join(prognosis_lines(found))
    strength, (least, most) = Weibull.from_quantile(1.5, 0.5, 1.0), found.left.sensor_band
    assert least < 1 < most
    for bound, factor, share in ("low", most, 0.05), ("high", least, 0.95):
        by_hand = strength.remaining(found.miner_sum * factor, share) / factor * 4 * 3600
        assert getattr(found.left, f"field_{bound}_s") == pytest.approx(by_hand)


def test_another_part_that_the_programme_breaks_is_named(tmp_path):
    play(uneven_plan(1.5), FakeRig(), tmp_path, ticks=500)
    lines = prognosis_lines(outcome(tmp_path))
    assert "breaks the part in" in lines[1]
    assert "takes flank past a Miner sum of 1" in lines[2]


def test_a_steep_scatter_does_not_overflow():
    assert failing_sum(Scatter(shape=50.0), np.array([1e9]), 0.95) == pytest.approx(1e9)


def test_a_new_part_and_a_users_model_are_scored_from_the_fitting(cli, tmp_path):
    plan, run, file = uneven_plan(2), tmp_path / "run", tmp_path / "mine.csv"
    play(plan, FakeRig(), run, ticks=500)
    cli("note", run, "new", "--replaced", "flank", "--sound")
    play(plan, FakeRig(), run)
    late = benchtool.validate_run(run, failed="flank").prognosis
    end = round(late.end_s + late.predicted_remaining_s[-1], 1)
    rows = (f"{s},{t},{(end - t) * 1.1}" for s in "ab" for t in range(0, 60, 2))
    file.write_text("\n".join(["specimen,time [s],remaining [s]", *rows]))
    with pytest.raises(InputError, match="--specimen"):
        benchtool.validate_run(run, predictions=file)
    options = ("--failed-at", f"{end} s", "--predictions", file, "--specimen", "b")
    result = cli("validate", run, *options, "--json")
    miner, mine = result.json["prognosis"]["models"]
    # The end above is read between two points of the history, which are 0.2 s apart.
    assert max(abs(c["predicted_s"] - c["true_s"]) for c in miner["alpha_lambda"]) < 0.2
    assert (mine["model"], mine["cumulative_accuracy"]) == ("mine", pytest.approx(0.9))
    assert mine["failed_at_s"] == pytest.approx(end - late.fitted_s)
    assert "before the part went in" in result.err
    assert "after the failure" in result.err
    table = file.replace(run / "report.html").read_text()
    spared = benchtool.validate_run(run, predictions=run / "report.html", specimen="b")
    assert (spared.report, (run / "report.html").read_text()) == (None, table)
    assert "this is an input" in spared.warnings[-1]
    file.write_text("model,time [s],remaining [s]\nMiner,20,5")
    assert "is taken" in cli("validate", run, "--predictions", file).err
