"""Failures that are found at inspections, and lives that lie far from their data."""

import numpy as np
import pytest
from scipy import optimize, stats

import benchtool
from benchtool.life.fitting.fit import Fit
from benchtool.life.fitting.lifetimes import Lifetimes, read_lifetimes
from benchtool.life.fitting.positions import failed_shares
from benchtool.runlog.reader import read_run
from benchtool.validation.outcome import specimen_ends
from tests.running.bench import FakeRig, make_plan, play

HEADING = "time [h],failed,count,last_sound [h]"
FOUND = ["500,1,1,0", "1000,1,3,500", "1230,1,1,", "1500,0,4,"]


def table(folder, rows, heading=HEADING):
    (folder / "lives.csv").write_text("\n".join([heading, *rows]) + "\n")
    return folder / "lives.csv"


def inspected(seed):
    """Return lives of which most are found at each specimen's own inspections."""
    rng = np.random.default_rng(seed)
    life, every = 100 * rng.weibull(rng.uniform(0.6, 5), 24), rng.uniform(15, 60, 24)
    failed, timed = life < 3 * every, rng.random(24) < 0.3 * (seed % 2)
    time = np.where(failed, np.where(timed, life, np.ceil(life / every) * every), 3 * every)
    sound = np.where(failed & ~timed, np.floor(life / every) * every, time)
    return Lifetimes("", "", time, failed, rng.integers(1, 4, 24).astype(float), sound)


@pytest.mark.parametrize("seed", range(4))
def test_the_interval_fit_equals_scipys(seed):
    data = inspected(seed)
    spans = np.column_stack([data.last_sound, np.where(data.failed, data.time, np.inf)])
    censored = stats.CensoredData.interval_censored(*spans.repeat(data.count.astype(int), 0).T)
    shape, _, scale = stats.weibull_min.fit(censored, 2, floc=0, scale=100)
    fit = Fit.of(data).weibull
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert Fit.of(data, shape).weibull.scale == pytest.approx(scale, rel=1e-4)


def test_the_bounds_lie_where_the_likelihood_ratio_says():
    data = inspected(0)
    fit, ends = Fit.of(data), np.where(data.failed, data.time, np.inf)

    def loss(shape, scale):
        alive = np.exp(-((np.array([data.last_sound, ends]) / scale) ** shape))
        return -data.count @ np.log(alive[0] - alive[1])

    def ratio(of, *span):
        least = optimize.minimize_scalar(of, bounds=span, method="bounded").fun
        return 2 * (least - loss(fit.weibull.shape, fit.weibull.scale))

    ratios = [ratio(lambda s, k=k: loss(k, s), 70, 200) for k in fit.shape_bounds(0.9)]
    for b10 in fit.quantile_bounds(0.1, 0.9):
        ratios.append(ratio(lambda k, t=b10: loss(k, t / (-np.log(0.9)) ** (1 / k)), 1, 6))
    assert ratios == pytest.approx([stats.chi2.ppf(0.9, 1)] * 4, rel=1e-4)


def test_a_table_with_last_sound(cli, tmp_path):
    fit = cli("weibull", table(tmp_path, FOUND), "--out", tmp_path, "--json").json
    assert (fit["failures"], fit["interval_failures"], fit["warnings"]) == (5, 4, [])
    assert "Turnbull" in (tmp_path / "weibull.html").read_text(encoding="utf-8")
    in_minutes = ["500,1,1,0", "1000,1,3,30000", "1230,1,1,73800", "1500,0,4,90000"]
    same = table(tmp_path, in_minutes, "time [h],failed,quantity,Last sound [min]")
    assert benchtool.fit_weibull(same).b10 == pytest.approx(fit["b10"])
    misspelt = benchtool.fit_weibull(table(tmp_path, FOUND, "time,failed,count,last_seen"))
    assert '"last_seen" is not used' in misspelt.warnings[0]
    assert misspelt.b10 > 1.2 * fit["b10"]


def test_only_the_time_seen_sound_demonstrates_anything(tmp_path):
    shown = benchtool.fit_weibull(table(tmp_path, ["90,1,1,60", "90,0,9,"]), shape=1, life="10 h")
    assert shown.demonstrated_reliability == pytest.approx(np.exp(-stats.chi2.ppf(0.95, 4) / 174))


def test_the_plot_shares_overlapping_intervals_out(tmp_path):
    data, _ = read_lifetimes(table(tmp_path, ["1,1,1,0", "2,1,3,1", "2,1,4,0", "2,0,2,"]))
    np.testing.assert_allclose(failed_shares(data), [[0, 1], [1, 2], [0.2, 0.8]], atol=1e-6)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["10,1,1,5", "20,1,1,25"], 'line 3: "last_sound" is "25"'),
        (["10,1,1,-1", "20,1,1,15"], 'line 2: "last_sound" is "-1"'),
        (["10,1,1,5", "20,1,1,soon"], 'line 3: "last_sound" is "soon"'),
        (["10,1,1,5", "20,0,1,15"], 'line 3: "last_sound" is "15", but must be empty'),
        (["10,1,2,0", "20,1,1,0"], "by its first inspection"),
        (["10,1,2,0", "10,0,5,"], "give no shape"),
        (["10,1,2,0", "20,1,3,10"], "give no shape"),
        (["10,1,5,0", "10,0,1,", "20,1,1,0", "20,0,5,"], "give no shape"),
    ],
)
def test_intervals_that_give_no_fit_give_no_number(cli, tmp_path, rows, cause):
    outcome = cli("weibull", table(tmp_path, rows))
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_life_far_beyond_its_data_gets_a_warning(cli, tmp_path):
    lives = table(tmp_path, ["1,1,1,", "40,1,1,", "900,0,500,"])
    said = cli("weibull", lives, "--out", tmp_path, "--json")
    report = (tmp_path / "weibull.html").read_text(encoding="utf-8")
    assert said.json["scale"] > 1e9 * 900
    for text in (" ".join(said.json["warnings"]), " ".join(said.err.split()), report):
        assert "times the longest time observed, 900 h" in text
    assert "Test more before you plan" in report
    policy = benchtool.plan_maintenance(pm_cost=1, cm_cost=9, shape=1.5, fit=lives)
    assert "extrapolation" in policy.notes[0]


def test_a_run_was_last_sound_at_the_inspection_before(tmp_path):
    plan = make_plan()
    third = plan.waveform().ticks // 3
    programme = plan.programme.model_copy(update={"inspections": (third // 2, third, 2 * third)})
    plan = plan.model_copy(update={"programme": programme})

    def stop():
        play(plan, FakeRig(), tmp_path)
        return specimen_ends(tmp_path, "shaft")[-1].field_time_s

    first, second = stop(), stop()
    benchtool.add_note(tmp_path, "cracked", replaced="shaft", failed=True)
    new = stop()
    benchtool.validate_run(tmp_path, failed="shaft")
    spans = [(end.last_sound_s, end.field_time_s) for end in specimen_ends(tmp_path)]
    assert 0 < first < second
    np.testing.assert_allclose(spans, [(first, second), (0, new)])
    assert benchtool.fit_weibull(tmp_path, shape=2).interval_failures == 2
    whole = stop()
    benchtool.validate_run(tmp_path, failed="shaft")
    last = specimen_ends(tmp_path)[-1]
    assert (last.last_sound_s, last.field_time_s) == pytest.approx((new, whole))
    seconds = read_run(tmp_path).standing.ticks / programme.rate
    benchtool.validate_run(tmp_path, failed="shaft", failed_at=f"{seconds - 3} s")
    last = specimen_ends(tmp_path)[-1]
    assert new < last.last_sound_s == last.field_time_s < whole


def test_a_finding_without_inspections_counts_at_the_stop_with_a_warning(tmp_path):
    play(make_plan(), FakeRig(), tmp_path, ticks=400)
    benchtool.add_note(tmp_path, "cracked", replaced="shaft", failed=True)
    fit = benchtool.fit_weibull(tmp_path, shape=2)
    assert (fit.failures, fit.interval_failures) == (1, 0)
    assert "overstates the life" in fit.warnings[-1]


def test_a_mark_with_a_stray_byte_is_refused(tmp_path):
    (path := tmp_path / "lives.csv").write_text("time [h],failed\n10,yes\n25,yes\0\n30,no\n")
    with pytest.raises(benchtool.InputError, match="line 3"):
        benchtool.fit_weibull(path)
