from datetime import datetime, timedelta

import numpy as np
import pytest
import rainflow

from benchbase.documents import parse_model
from benchbase.errors import InputError
from benchbase.units import YEAR
from benchtool.fatigue.components import Component
from benchtool.fatigue.derived import Load
from benchtool.fatigue.durations import count_reversals
from benchtool.planning.planner import count_study
from benchtool.reference.cases import list_cases
from benchtool.reference.collectives import count_cases
from benchtool.reference.history import joining
from benchtool.reference.history.record import read_record
from benchtool.study.document import read_study
from benchtool.study.reference.section import Reference

SHAFT = Component(name="shaft", load="torque", domain="variation", exponent=5, mean_stress=0.2)
FLANK = Component(name="flank", load="torque", domain="rotation", exponent=3)
PULL = Load(name="pull", unit="Nm", rule="positive", terms=(SHAFT.seen,))
BOLT = Component(name="bolt", load="pull", seen=PULL, domain="variation", exponent=3)
RAYLEIGH = {"kind": "rayleigh", "mean": "8 m/s"}
HEADING = "time [min],flow [m/s]\n"


def write_loads(path, torque, seconds=600):
    rows = zip(np.linspace(0, seconds, len(torque)).tolist(), list(map(float, torque)), strict=True)
    path.write_text("time [s],torque [Nm],speed [rpm]\n" + "".join(f"{t},{q},9\n" for t, q in rows))


def table(flows, minutes=10):
    return HEADING + "".join(f"{i * minutes},{flow}\n" for i, flow in enumerate(flows))


def at(flow, name):
    return {"file": f"{name}.csv", "flow": f"{flow} m/s"}


@pytest.fixture
def files(tmp_path):
    for name, level in ("calm", 0), ("fresh", 10), ("gale", 20):
        write_loads(tmp_path / f"{name}.csv", level + np.array([2, 3, 1, 4, 2]))

    def listed(text=None, **changes):
        cases = [at(4, "calm"), at(8, "fresh"), at(12, "gale")]
        keys = {"life": "1 y", "channels": {"torque": "torque", "speed": "speed"}, "cases": cases}
        if text is not None:
            (tmp_path / "wind.csv").write_text(text)
            keys["record"] = "wind.csv"
        return list_cases(parse_model(Reference, keys | changes, "s.yaml"), tmp_path, "s.yaml")

    return listed


def shares(files):
    return [file.case.hours_per_year / 8766 for file in files]


def warnings(files):
    return " ".join(count_cases(files, [SHAFT], "half").warnings)


def damage(component, torque):
    signal = component.signal({"torque": torque}).tolist()
    size, mean, count = np.array([c[:3] for c in rainflow.extract_cycles(signal)]).reshape(-1, 3).T
    return count @ component.cycle_damage(size / 2, mean)


@pytest.mark.parametrize("seed", range(12))
def test_the_count_is_that_of_the_joined_signal(files, tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(joining, "_CHUNK", int(rng.integers(3, 300)))
    signals, cases = [], []
    for flow in range(rng.integers(2, 5)):
        seeds = [
            rng.normal(3 * flow - 3, 3, rng.integers(2, 40)) for _ in range(rng.integers(1, 4))
        ]
        signals.append([each.round() for each in seeds] if seed % 2 else seeds)  # with ties
        if flow == 0 and seed % 3 == 0:
            signals[0][0] = np.zeros(3)
        for number, torque in enumerate(signals[-1]):
            write_loads(tmp_path / f"u{flow}_{number}.csv", torque)
        cases.append(at(flow, f"u{flow}_*"))
    order, repeats = rng.integers(len(cases), size=rng.integers(10, 80)), int(rng.integers(1, 4))
    turns = [(order[:row] == flow).sum() % len(signals[flow]) for row, flow in enumerate(order)]
    once = np.concatenate(
        [np.tile(signals[flow][turn], repeats) for flow, turn in zip(order, turns, strict=True)]
    )
    listed = files(table(order + rng.uniform(0, 0.4, order.size), 10 * repeats), cases=cases)
    rounds = YEAR / (order.size * repeats * 600)
    half, repeat = (count_cases(listed, [SHAFT, BOLT], policy) for policy in ("half", "repeat"))
    for component in SHAFT, BOLT:
        one, two, three = (damage(component, np.tile(once, n)) for n in (1, 2, 3))
        assert half.matrices[component].total == pytest.approx(rounds * one, rel=1e-9)
        assert repeat.matrices[component].total == pytest.approx(rounds * (three - two), rel=1e-9)
    assert half.operation.reversals == pytest.approx(rounds * count_reversals(once))
    further = count_reversals(np.tile(once, 2)) - count_reversals(once)
    assert repeat.operation.reversals == pytest.approx(rounds * further)


def test_the_public_loads_give_the_check_values(shared):
    found = count_study(read_study(shared / "studies/nrel5mw-record.yaml")).collectives
    shaft = next(c for c in found.matrices if c.name == "connection shaft")
    total = found.matrices[shaft].total
    assert total == pytest.approx(2.94475e54, rel=2e-6)
    assert total * (1 - found.between_files(shaft)) == pytest.approx(1.00290e54, rel=5e-6)


@pytest.mark.parametrize("minutes", [1, 7, 25])
def test_any_step_keeps_the_hours_and_the_slow_cycles(files, minutes):
    listed = files(table(np.repeat([4, 12] * 5, 700 // minutes), minutes))
    found = count_cases(listed, [SHAFT], "repeat")
    cycles = found.cycles[SHAFT.seen]
    assert cycles.count[cycles.amplitude == 11.5].sum() == pytest.approx(YEAR / 60 / 1400)
    assert cycles.count.sum() == pytest.approx(2 * YEAR / 600, rel=0.01)
    assert any("The load files last 10 min" in each for each in found.warnings) == (minutes == 1)


def test_each_row_takes_the_nearest_case_and_other_cases_come_on_top(files):
    beside = [{"file": "gale.csv", "hours_per_year": 876.6}]
    listed = files(table([3, 6, 6.1, 9]), cases=[at(4, "calm"), at(8, "fresh"), *beside])
    assert shares(listed) == pytest.approx([0.5, 0.5, 0.1])
    assert "come on top: 876.6 h a year" in warnings(listed)


def test_the_ebb_has_its_own_cases_or_else_counts_by_its_magnitude(files):
    text = table([-8, -8, 8, 0])
    signed = files(text, cases=[at(-8, "gale"), at(0, "calm"), at(8, "fresh")])
    assert (shares(signed), warnings(signed)) == ([0.5, 0.25, 0.25], "")
    plain = files(text, cases=[at(0, "calm"), at(8, "fresh")])
    assert shares(plain) == [0.25, 0.75]
    assert "negative flows, first at line 2" in warnings(plain)


def test_a_record_names_the_cases_of_a_table_that_has_hours(files, tmp_path):
    rows = "calm.csv,4383,,1\nfresh.csv,4383,,1\ngale.csv,,3,1\n"
    (tmp_path / "t.csv").write_text("file,hours_per_year,events_per_year,flow [m/s]\n" + rows)
    text = "time [s],flow [m/s],case\n0,1,calm\n600,-1,fresh\n"
    listed = files(text, cases="t.csv")
    assert [file.visits and file.visits.steps.tolist() for file in listed] == [[0], [1], None]
    assert warnings(listed) == ""
    more = files(text + "1200,,\n1800,1,calm\n", cases="t.csv")
    assert "calm.csv 5844 h a year, and the table 4383 h" in warnings(more)
    with pytest.raises(InputError, match=r'line 4: no load file .* the case "gale"'):
        files(text + "1200,1,gale\n", cases="t.csv")


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        (HEADING + "0,4\n10,8\n20,12\n50,4\n", [2, 1, 1], "20 min, which is 33.3 % of its time"),
        (table([4, "", 8, "NaN", 12]), [1, 1, 1], "first at line 3"),
        (table([4, 8, 12, 30]), [1, 1, 2], "25 % are above 14 m/s (30 m/s at line 5)"),
        (table([0, 8, 12]), [1, 1, 1], "33.3 % are below 2 m/s (0 m/s at line 2)"),
        (table([4, 8]), [1, 1], "no row of wind.csv falls to them: gale.csv."),
    ],
)
def test_a_rule_for_a_doubtful_record_comes_with_a_warning(files, text, expected, warning):
    listed = files(text)
    assert shares(listed) == pytest.approx(np.array(expected) / sum(expected))
    assert warning in warnings(listed)


def test_a_hole_among_the_cases_is_named(files):
    cases = [at(1, "calm"), at(2, "calm"), at(3, "fresh"), at(20, "gale")]
    assert "between two cases (11 m/s at line 4)" in warnings(files(table([1, 2, 11]), cases=cases))


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (HEADING + "0,4\n20,4\n10,4\n", {}, "reference.record: wind.csv, line 4: the time is not"),
        (HEADING + "0,4\n0,4\n", {}, "line 3: the time is not later"),
        (HEADING + "0,4\n10,4\n20,4\n23,4\n", {}, "line 5: this row comes 3 min after"),
        (HEADING + "0,4\n,4\n", {}, 'line 3: "time" is empty'),
        (table([4, "calm"]), {}, 'line 3: "flow" is "calm"'),
        (table([4, -120]), {}, "line 3: -120 m/s is no flow"),
        (table([40, 50]), {}, "line 2: no case covers 40 m/s"),
        (table(["", ""]), {}, '"flow" is empty'),
        (table([4, 8], 0.001), {}, "a step must be from 1 s to 31 d"),
        (HEADING + "0,4\n1e300,4\n", {}, "line 3: the time is out of range"),
        (table([4]), {}, "needs two rows"),
        (HEADING, {}, "no rows"),
        ("time,flow [m/s]\n0,4\n10,4\n", {}, 'column "time".*Give it in the heading'),
        ("time [s],flow\n0,4\n10,4\n", {}, 'column "flow".*Give it in the heading'),
        ("time [s],wind [m/s]\n0,4\n", {}, 'no column "flow"'),
        ("time,flow [m/s]\n2024-01-01 00:00,4\nnoon,4\n", {}, 'line 3: "noon" is not a date'),
        (None, {"record": "none.csv"}, "none.csv: cannot be read"),
        (table([4, 8]), {"distribution": RAYLEIGH}, "Keep one"),
        (table([4, 8]), {"cases": [{"file": "calm.csv", "hours_per_year": 1}]}, "orders none"),
        (None, {"distribution": RAYLEIGH, "cases": [at(-1, "calm")]}, "no flow of -1 m/s"),
        (None, {"distribution": RAYLEIGH | {"seed": 1}}, "Give `persistence`"),
        (None, {"distribution": RAYLEIGH | {"persistence": "0 s"}}, "between 10 min and 30 d"),
    ],
)
def test_a_bad_history_is_refused(files, text, changes, message):
    with pytest.raises(InputError, match=message):
        files(text, **changes)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("time,flow [m/s]", "{:%Y-%m-%dT%H:%M}+01:00,8.5"),
        ("Zeit;flow [km/h]", "{:%d.%m.%Y %H:%M};30,6"),
        ("date,time,flow [m/s]", "{0:%m/%d/%Y},{0:%H:%M},8.5"),
        ("time [min];flow [m/s]", "{2};8,5"),
        ("time [min],flow [m/s]", '"{2}",8.5\n'),
        ("time [h],flow [m/s]", "{1:.3f},8.5"),
    ],
)
def test_time_may_be_dated_or_rounded(tmp_path, heading, row):
    start = datetime(2024, 1, 31, 23)
    rows = [row.format(start + timedelta(minutes=10 * i), i / 6, 10 * i) for i in range(13)]
    (tmp_path / "w.csv").write_text("\n".join([heading, *rows]))
    record = read_record(tmp_path / "w.csv")
    assert (record.step, record.warnings) == (pytest.approx(600), ())
    assert record.flow == pytest.approx([8.5] * 13)


def test_the_model_keeps_the_hours_and_follows_its_seed_and_persistence(files):
    def model(persistence, seed):
        return files(distribution=RAYLEIGH | {"persistence": persistence, "seed": seed})

    plain, brisk, slow = files(distribution=RAYLEIGH), model("1 h", 0), model("24 h", 0)
    assert shares(brisk) == shares(plain)
    assert [f.visits.steps.size for f in slow] == pytest.approx(
        np.array(shares(plain)) * 10 * YEAR / 600, abs=1
    )
    steps = [each[0].visits.steps for each in (slow, model("24 h", 0), model("24 h", 1))]
    assert [np.array_equal(steps[0], other) for other in steps[1:]] == [True, False]
    alone, often, seldom = (count_cases(f, [SHAFT, FLANK], "half") for f in (plain, brisk, slow))
    assert often.matrices[FLANK].total == alone.matrices[FLANK].total
    assert 1 > often.between_files(SHAFT) > seldom.between_files(SHAFT) > 0
    own = seldom.matrices[SHAFT].total * (1 - seldom.between_files(SHAFT))
    assert own == pytest.approx(alone.matrices[SHAFT].total)


def test_without_a_history_a_warning_comes_only_where_it_can_matter(files):
    several = files(distribution=RAYLEIGH)
    assert "slow cycles between them are missing" in warnings(several)
    assert count_cases(several, [FLANK], "half").warnings == ()
    assert warnings(several[:1]) == ""
