import json

import numpy as np
import pytest

import benchtool
from benchtool.validation.prognosis.predictions import Predictions
from benchtool.validation.prognosis.scoring import score

TIME = np.arange(100.0)
HEAD = "time [h],remaining [h]"


def scored(remaining, *bounds, time=TIME):
    return score(Predictions("model", time, remaining, *bounds), 100.0, 0.2)


@pytest.fixture
def table(tmp_path):
    def write(*lines, name="mine.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("life", "accuracy", "within", "share", "horizon"),
    [
        (100, [1, 1, 1], [True] * 3, 1, 100),
        # The error is 9 throughout, which is 20 % of the truth at t = 55.
        (91, [0.88, 0.82, 0.64], [True, True, False], 0.55, 100),
        (200, [-1 / 3, -1, -3], [False] * 3, 0, 0),
    ],
)
def test_the_metrics_of_a_steady_error_by_hand(life, accuracy, within, share, horizon):
    found = scored(life - TIME)
    assert [c.relative_accuracy for c in found.alpha_lambda] == pytest.approx(accuracy)
    assert [c.within for c in found.alpha_lambda] == within
    assert (found.share_within, found.horizon_s) == pytest.approx((share, horizon))
    error = abs(life - 100)
    assert found.cumulative_accuracy == pytest.approx(1 - error * np.mean(1 / (100 - TIME)))
    assert found.cumulative_life_accuracy == pytest.approx(1 - error / 100)
    assert found.convergence_s == pytest.approx(np.hypot(99 / 2, error / 2) if error else 0)


def test_a_model_gains_nothing_by_keeping_silent():
    once, hourly = scored(np.array([118.0]), time=np.zeros(1)), scored(118 - TIME)
    assert once.alpha_lambda == hourly.alpha_lambda
    assert once.alpha_lambda[2].relative_accuracy == pytest.approx(0.28)
    assert [once.share_within, hourly.share_within] == pytest.approx([0.1, 0.1])


def test_one_horizon_starts_at_the_first_entry_and_one_at_the_last():
    predicted = 100 - TIME
    predicted[[0, 1, 10, 59]] += 21
    found = scored(predicted)
    assert (found.first_entry_horizon_s, found.horizon_s) == (98, 40)


def test_coverage_counts_only_predictions_with_a_bound():
    low, high = np.array([90, np.nan, 85, np.nan]), np.array([110, 80, np.inf, np.nan])
    found = scored(np.full(4, 90.0), low, high, time=np.array([0.0, 10, 20, 30]))
    assert (found.coverage, found.bounds_width) == pytest.approx((1 / 3, 0.2))


def test_no_failure_foreseen_is_a_miss_and_stays_json(cli, table):
    file = table(HEAD, "0,inf", "6,4")
    (found,) = cli("score", file, "--failed-at", "10 h", "--json").json["models"]
    assert [c["relative_accuracy"] for c in found["alpha_lambda"]] == [None, None, 1]
    assert (found["unforeseen"], found["share_within"], found["phm_score"]) == (1, 0.4, 0.5)
    assert "no failure foreseen" in cli("score", file, "--failed-at", "10 h").out


@pytest.mark.parametrize("seed", range(20))
def test_the_metrics_agree_with_progpy(seed):
    pytest.importorskip("progpy")
    from progpy.predictors import ToEPredictionProfile
    from progpy.uncertain_data import UnweightedSamples

    random, truth, profile = np.random.default_rng(seed), {"end": 100.0}, ToEPredictionProfile()
    # At a lambda between two predictions, progpy takes the next one and we the one that stood.
    time = np.unique(np.r_[0, 25, 50, 75, random.uniform(0, 99, 30)])
    predicted = (100 - time) * random.lognormal(0, 0.3, time.size) + random.uniform(0, 25)
    for when, life in zip(time, predicted, strict=True):
        profile.add_prediction(when, UnweightedSamples([{"end": when + life}]))
    found = scored(predicted, time=time)
    for check in found.alpha_lambda:
        at = 100 * check.fraction
        assert check.within == profile.alpha_lambda(truth, at, 0.2, 0.5)["end"]
        theirs = (profile[at] - at).relative_accuracy({"end": 100 - at})["end"]
        assert check.relative_accuracy == pytest.approx(theirs)
    horizon = profile.prognostic_horizon(
        lambda life, true: {"end": abs(life.mean["end"] - true["end"]) <= 20}, truth
    )
    assert found.first_entry_horizon_s == pytest.approx(horizon["end"] or 0)
    cumulative = profile.cumulative_relative_accuracy(truth)["end"]
    assert found.cumulative_life_accuracy == pytest.approx(cumulative)


def test_each_specimen_weighs_the_same_in_a_models_mean(cli, table, tmp_path):
    file = table(
        "model,specimen,time [min],remaining [h]",
        *("<i>a,x,0,11", "<i>a,y,0,16", "b,x,0,10", "<i>a,y,600,8", "b,y,0,20"),
    )
    ends = ("--failed-at", "x=10 h", "--failed-at", "y=20 h")
    found = cli("score", file, *ends, "--json", "--out", tmp_path).json
    assert [m["phm_score"] for m in found["models"]] == pytest.approx([0.25, 0.5, 1, 1])
    assert [m["phm_score"] for m in found["means"]] == pytest.approx([0.375, 1])
    assert "<i>a" not in (tmp_path / "score.html").read_text(encoding="utf-8")
    assert "Mean over the specimens" in cli("score", file, *ends).out
    column = table("specimen,time [h],remaining [h],failed_at [d]", "x,0,24,1", "y,0,24,2")
    result = benchtool.score_predictions(column)
    # x is exact, and y is 24 h early when 36, 24 and 12 h are left.
    assert result.means[0].relative_accuracy == pytest.approx([2 / 3, 0.5, 0])


def test_rows_that_are_left_out_or_doubtful_are_named(cli, table):
    file = table(f"{HEAD},lower [h],p95 [h]", "0,,,", "1,9,9.5,20", "9,-1,,", "10,0,,", "11,0,,")
    outcome = cli("score", file, "--failed-at", "600 min", "--json")
    assert outcome.json["models"][0]["time_s"] == [3600, 9 * 3600]
    for words in (
        'line 2: left out of "mine", as without',
        "line 3: the remaining life is outside",
        "line 4: the remaining life is below zero",
        "2 rows from line 5 to 6: left out",
        'not read: "p95"',
    ):
        assert words in outcome.err


@pytest.mark.parametrize(
    ("lines", "ends", "message"),
    [
        ([HEAD, "2,8", "1,9"], ["10 h"], 'line 3: the time "1" is not after the "2" of line 2'),
        ([HEAD, "2,8", "2,9"], ["10 h"], "line 3"),
        ([HEAD, "-1,8"], ["10 h"], "line 2"),
        ([HEAD, "1,soon"], ["10 h"], "line 2"),
        ([HEAD, "1,1e200"], ["10 h"], "line 2"),
        ([HEAD, "12,8"], ["10 h"], "only rows made at or after the failure"),
        ([f"{HEAD},low [h],high [min]", "1,8,7,600", "2,8,7,9"], ["10 h"], 'line 3: "low"'),
        (["time [h],remaining", "1,8"], ["10 h"], "the unit is missing"),
        ([f"{HEAD},low", "1,8,7"], ["10 h"], "the unit is missing"),
        (["time [h],life [h]", "1,8"], ["10 h"], 'no column "remaining"'),
        ([f"model,{HEAD}", "a,1,8", ",2,7"], ["10 h"], "line 3"),
        ([HEAD, "1,8"], ["10"], "no unit"),
        ([HEAD, "1,8"], ["0 h"], "above zero"),
        ([HEAD, "1,8"], [], "no time of failure"),
        ([HEAD, "1,8"], ["9 h", "10 h"], "give one time"),
        ([f"specimen,{HEAD}", "a,1,8", "b,1,8"], ["10 h"], "one time for the specimens a, b"),
        ([f"specimen,{HEAD}", "a,1,8", "b,1,8"], ["a=10 h"], '"b=31.5 h"'),
        ([f"specimen,{HEAD}", "one,1,8"], ["onne=10 h"], 'Did you mean "one"'),
        ([f"{HEAD},failed_at [h]", "1,8,9", "2,7,10"], [], "line 3"),
        ([f"{HEAD},failed_at [h]", "1,8,9"], ["10 h"], "one time for each specimen"),
    ],
)
def test_bad_input_is_refused_with_its_place(cli, table, lines, ends, message):
    outcome = cli("score", table(*lines), *(word for end in ends for word in ("--failed-at", end)))
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_one_model_may_not_be_in_two_tables(cli, table):
    files = [table(f"model,{HEAD}", "a,1,8", name=name) for name in ("1.csv", "2.csv")]
    outcome = cli("score", *files, "--failed-at", "10 h", "--json")
    assert "also in an earlier table, 1.csv" in json.loads(outcome.out)["error"]
