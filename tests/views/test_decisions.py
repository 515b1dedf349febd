import html
import re

import numpy as np
import pytest

import benchtool
from benchtool.life.fitting.fit import Fit
from benchtool.life.fitting.lifetimes import Lifetimes
from benchtool.planning.review.outcomes import Outcome
from benchtool.views.life.reliability_report import weibull_decision
from benchtool.views.plans.decisions_report import sweep_decision, write_sweep_report

DAY = 86400


def opening(report):
    """Return the sentence that stands between a report's title and its first plot."""
    pattern = r'</h1>\s*<p class="decision">([^<]*)</p>\s*<div class="row"><div id="figure-0">'
    return html.unescape(re.search(pattern, report.read_text(encoding="utf-8"))[1])


@pytest.mark.parametrize(
    ("times", "failed", "options", "expected"),
    [
        ([20, 100, 250], 1, {"shape": 3}, "Plan on nine in ten .* shape of 3 is assumed"),
        # exp(ln(0.05) / (3 x 2 ** 2))
        ([200] * 3, 0, {"shape": 2, "life": "100 h"}, "Count on 77.91 % to survive 100 h"),
        ([1], 0, {"shape": 2, "life": "1e4 h"}, "Count on 0 % to survive 10,000 h"),
    ],
)
def test_a_weibull_report_opens_with_the_life_to_plan_on(
    tmp_path, times, failed, options, expected
):
    table = tmp_path / "lives.csv"
    table.write_text("time [h],failed\n" + "".join(f"{time},{failed}\n" for time in times))
    fit = benchtool.fit_weibull(table, out=tmp_path, **options)
    assert re.search(expected, opening(fit.report))


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([90, 95, 100, 104, 110], "lasting 72.17 h, .* of 89.55 h; the part wears out, "),
        ([1e-3, 0.1, 3, 200, 9000], "fails early"),
        ([20, 100, 250], "do not show whether"),
    ],
)
def test_wear_is_claimed_only_where_the_shapes_bounds_show_it(times, expected):
    time = np.array(times)
    data = Lifetimes("", "h", time, np.ones(time.size, bool), np.ones(time.size), time)
    assert re.search(expected, weibull_decision(Fit.of(data), 0.95, None, "h"))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "Maintain the part every 12,824 h: that costs 98,161 over 87,600 h, against 368,067"),
        ({"reliability": "50 %"}, "Maintain the part every 12,824 h"),
        ({"reliability": "99 %"}, "Maintain the part every 8,628 h, to keep the required"),
        ({"pm_cost": 100_000}, "Run the part to failure: that costs 368,067"),
    ],
)
def test_a_maintenance_report_opens_with_what_to_do(tmp_path, options, expected):
    igba = {"shape": 3, "mtbf": "35700 h", "pm_cost": 9500, "cm_cost": 150_000}
    policy = benchtool.plan_maintenance(**igba | options, out=tmp_path)
    assert opening(policy.report).startswith(expected)


def outcome(kept, peak):
    shares = {"shaft": kept, "gear": 1.0}
    return Outcome(DAY, {}, shares, {"torque": 1.0}, {"torque": peak}, 0, 1, {"torque": "Nm"})


def test_a_sweep_opens_with_the_shortest_duration_that_gives_up_little(tmp_path):
    days = [n * DAY for n in (10, 30, 60, 90, 180)]
    found = [None, outcome(0.2, 1.4), outcome(0.88, 1.2), outcome(0.88, 1.02), outcome(0.9, 1)]
    write_sweep_report("Hub", days, found, tmp_path / "sweep.html", ["a spike"])
    assert re.fullmatch(
        "Allow 90 d, which keeps 88 % .* 102 % .*; 30 d fits too, but keeps 20 % at 140 % .*",
        opening(tmp_path / "sweep.html"),
    )
    assert sweep_decision(days[:2], found[:2]).endswith("shortest of these durations that fits.")
    assert sweep_decision(days[:1], found[:1]).startswith("Allow more than 10 d")
