import numpy as np
import pytest
from scipy import integrate, stats

import benchtool
from benchtool.life.fitting.fit import Fit
from benchtool.life.fitting.lifetimes import Lifetimes
from benchtool.life.maintenance import Burden, series_reliability
from benchtool.life.weibull import Weibull

# Abernethy's bearing cages.
FAILURES = [230, 334, 423, 990, 1009, 1510]
SURVIVORS = [
    288,
    148,
    124,
    111,
    106,
    99,
    110,
    114,
    119,
    127,
    123,
    93,
    47,
    41,
    27,
    11,
    6,
    0,
    1,
    0,
    2,
]
IGBA = ["--shape", 3, "--mtbf", "35700 h", "--pm-cost", 9500, "--cm-cost", 150000]


def table(folder, rows, heading="time,failed,count"):
    (folder / "lives.csv").write_text("\n".join([heading, *rows]) + "\n")
    return folder / "lives.csv"


def cages(folder, heading="time,failed,count"):
    rows = [f"{hours},1,1" for hours in FAILURES]
    rows += [f"{50 + 100 * i},0,{count}" for i, count in enumerate(SURVIVORS) if count]
    return table(folder, rows, heading)


def test_abernethys_bearing_cages(cli, tmp_path):
    fit = cli("weibull", cages(tmp_path), "--out", tmp_path, "--json").json
    assert (fit["shape"], fit["scale"]) == pytest.approx((2.035319, 11792.178), rel=1e-6)
    assert [fit["b10"], *fit["b10_bounds"]] == pytest.approx([3903, 2093, 22144], rel=1e-3)
    assert "Weibull plot" in (tmp_path / "weibull.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("seed", range(4))
def test_the_censored_fit_equals_scipys(seed):
    rng = np.random.default_rng(seed)
    life, seen = 100 * rng.weibull(rng.uniform(0.6, 6), 40), rng.uniform(30, 200, 40)
    time = np.minimum(life, seen)
    data = Lifetimes("", "", time, life < seen, np.ones(40), time)
    censored = stats.CensoredData.right_censored(data.time, ~data.failed)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    fit = Fit.of(data)
    assert (fit.weibull.shape, fit.weibull.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert fit.shape_bounds(0.9)[0] < shape < fit.shape_bounds(0.9)[1]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["10,0,1", "20,0,3"], "no specimen has failed"),
        (["10,1,2", "5,0,1"], "give no shape"),
        (["10,1,1", "-2,0,1"], 'line 3: "time" is "-2"'),
        (["10,1,1", "20,2,1"], 'line 3: "failed" is "2"'),
        (["10,1,1", "20,1,0.5"], 'line 3: "count"'),
    ],
)
def test_data_that_give_no_fit_give_no_number(cli, tmp_path, rows, cause):
    outcome = cli("weibull", table(tmp_path, rows))
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_planned_demonstration_demonstrates_what_was_asked(cli, tmp_path):
    assert benchtool.plan_demonstration(0.9, 2, lives=1).specimens == 22  # the success run
    test = cli("demonstrate", "--reliability", "90 %", "--shape", 1.5, "--specimens", 3, "--json")
    survivors = table(tmp_path, [f"{20 * test.json['lives']},0,3"], "time [y],failed,count")
    shown = benchtool.fit_weibull(survivors, shape=1.5, life="20 y", confidence=0.9)
    assert (shown.demonstrated_reliability, shown.scale) == (pytest.approx(0.9), None)


def test_igbas_high_speed_module(cli, tmp_path):
    more = ["--other-failures", 0.059, "--repair-time", "6 h", "--out", tmp_path, "--json"]
    policy = cli("maintain", *IGBA, *more).json
    assert policy["scale_h"] == pytest.approx(39978.5, abs=0.05)
    assert policy["interval_h"] == pytest.approx(12824, abs=0.5)
    assert policy["cost_per_h"] == pytest.approx(1.12056, abs=5e-6)
    assert policy["design_life_cost_run_to_failure"] == pytest.approx(368067.23, abs=0.005)
    assert (round(policy["feasibility_bound"], 2), policy["economic"]) == (0.33, True)
    assert policy["availability_interval_h"] is None
    assert (tmp_path / "maintenance.html").is_file()
    early = cli("maintain", *IGBA, *more, "--design-life", "5 y").json["design_life_reliability"]
    assert round(early["none"], 2) == 0.20
    assert early["imperfect"] == pytest.approx(early["perfect"] * 0.95**3)


def test_the_papers_grid_of_months():
    months = 720.0 * np.arange(1, 50)
    rates = Burden(Weibull.from_mean(3, 35700), 9500, 150000).rate(months)
    assert (months[rates.argmin()], round(rates.min(), 5)) == (12960, 1.12068)


def test_equation_13_has_the_exponent_one_less_the_shape():
    weibull = Weibull(3, 39978.5)
    maintained = series_reliability(weibull, 0, np.array([87600.0]), 87600 / 8)
    assert maintained == pytest.approx(np.exp(-(8.0 ** (1 - 3)) * (87600 / 39978.5) ** 3))


def test_each_optimum_is_the_best_of_a_fine_grid(cli):
    options = ["--repair-time", "60 h", "--pm-time", "4 h", "--reliability", "95 %", "--json"]
    policy = cli("maintain", *IGBA, *options).json
    hours = np.arange(0, 35700.0)
    alive = stats.weibull_min.sf(hours, 3, scale=policy["scale_h"])
    cost = (9500 * alive + 150000 * (1 - alive))[1:] / integrate.cumulative_trapezoid(alive, hours)
    available = hours / (hours + 4 + 60 * (1 - alive))
    assert policy["replacement_age_h"] == pytest.approx(hours[1:][cost.argmin()], abs=1)
    assert policy["availability_interval_h"] == pytest.approx(hours[available.argmax()], abs=1)
    assert policy["reliability_interval_h"] == pytest.approx(hours[alive >= 0.95][-1], abs=1)


@pytest.mark.parametrize("shape", [0.5, 1])
def test_a_part_that_does_not_wear_out_has_no_interval(cli, shape):
    outcome = cli("maintain", *IGBA, "--shape", shape)
    assert (outcome.status, outcome.out) == (2, "")
    assert "no maintenance interval is best" in outcome.err


def test_the_weibull_comes_from_a_fit_or_an_l10(tmp_path):
    costs = {"pm_cost": 1, "cm_cost": 20}
    assert benchtool.plan_maintenance(**costs, shape=1.5, l10="1000 h").scale_h == pytest.approx(
        4482.79
    )
    with pytest.raises(benchtool.InputError, match="unit is missing"):
        benchtool.plan_maintenance(**costs, fit=cages(tmp_path))
    fitted = benchtool.plan_maintenance(**costs, fit=cages(tmp_path, "time [d],failed,count"))
    assert fitted.scale_h == pytest.approx(24 * 11792.178)
