"""Condition indicators, set against runs."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pyarrow.parquet
import pytest

import benchtool
from benchbase.errors import InputError
from benchtool.runlog.format import day_file
from benchtool.runlog.reader import read_run
from benchtool.runlog.wallclock import WallClock, programme_running
from benchtool.validation.indicators.condition import Sources, find_condition
from benchtool.validation.indicators.registers import extra_signals
from benchtool.validation.indicators.trend import predict_by_trend, time_to_threshold
from rigdrivers.rig import Signal
from tests.running.bench import FLANK, FakeRig, logged, make_plan, play, save

NOON = datetime(2024, 7, 1, 12, tzinfo=UTC).timestamp()
PLAN = make_plan(cycles=3)
TIME = np.arange(1.0, 101)


class Counting(FakeRig):
    signals = (*FakeRig.signals[:2], Signal("oil.particles", "1/ml", 1.0))


def two_sessions(folder):
    for _ in range(2):
        play(PLAN, Counting(), folder, 250)
    return folder


def set_clock(folder, *times):
    """Make the log that of sessions in real time, each with a wall time for a rig time."""
    log = read_run(folder)
    with closing(sqlite3.connect(day_file(folder, 1))) as database, database:
        for session, wall in zip(log.sessions, times, strict=True):
            database.create_function(
                "wall", 1, lambda n, s=session, w=wall: w((n - s.first_tick) / 50)
            )
            for table, tick in ("events", "tick"), ("samples", "first_tick + ticks"):
                query = f"UPDATE {table} SET time = wall({tick}) WHERE leg = ?"
                database.execute(query, (session.number,))
            query = "UPDATE legs SET time = wall(first_tick), virtual_time = 0 WHERE leg = ?"
            database.execute(query, (session.number,))
            database.execute("UPDATE standing SET time = wall(ticks)")
    return read_run(folder)


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    """A session at noon, and one an hour later that misses every other tick."""
    folder = two_sessions(tmp_path_factory.mktemp("real"))
    return set_clock(folder, lambda t: NOON + t, lambda t: NOON + 3600 + 2 * t)


def placed(log, tmp_path, text, **options):
    (tmp_path / "oil.csv").write_text(text)
    found = find_condition(log, Sources([tmp_path / "oil.csv"], **options))
    return found.indicators[-1], found.warnings


def test_readings_follow_the_sessions_through_a_pause(real, tmp_path):
    clocks = ["12:59:00", "13:00:05", "13:30:00", "13:40:00", "14:00:10", "15:00:00"]
    rows = "".join(f"2024-07-01 {clock},{n}\n" for n, clock in enumerate(clocks))
    oil, warnings = placed(real, tmp_path, "time,oil [degC]\n" + rows, time_zone="Europe/London")

    pause = real.sessions[1].first_tick / 50
    assert oil.time_s == pytest.approx([5, pause, pause, pause + 5])
    assert oil.values.tolist() == [1, 2, 3, 4]
    assert oil.running.tolist() == [True, False, False, True]
    assert oil.wall_s[0] == NOON + 5
    assert "left out: 2 of 6" in warnings[0]
    assert WallClock.of(real).wall_time(oil.time_s[1:]) - NOON == pytest.approx(
        [pause, pause, 3610]
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,x\n2024-07-01T14:00:03+02:00,1", {}),
        ("time [UTC],x\n2024-07-01 12:00:03,1", {"time_zone": "Asia/Tokyo"}),
        ("time [Europe/Berlin],x\n2024-07-01 14:00:03,1", {}),
        ("Datum;Uhrzeit;x\n01.07.2024;14:00:03;1,5", {"time_zone": "Europe/Berlin"}),
        ("time [UTC],x\n2024-07-01 12:01:03,1", {"clock_ahead": "1 min"}),
        (
            "time [min],x\n1.05,1",
            {"logger_start": "2024-07-01 12:59", "time_zone": "Europe/London"},
        ),
        (f"time [s],x\n{NOON + 3},1", {"logger_start": "1970-01-01 00:00Z"}),
        ("rig time [min],x\n0.05,1", {}),
    ],
)
def test_each_way_to_state_a_time(real, tmp_path, text, options):
    found, warnings = placed(real, tmp_path, text, **options)
    assert (found.time_s[0], found.wall_s[0] - NOON) == pytest.approx((3, 3))
    assert not warnings


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,x\n2024-07-01 12:00:03,1", {}, "name no time zone"),
        ("time,x\n2024-07-01 12:00:03,1", {"time_zone": "London"}, "Europe/London"),
        ("time [BST],x\n2024-07-01 12:00:03,1", {}, '"BST" is no time zone'),
        ("time,x\n2024-07-01 12:00Z,1\n2024-07-01 12:01,1", {}, "line 3: this time has no offset"),
        ("time,x\n2024-03-31 01:30,1", {"time_zone": "Europe/London"}, "line 2: the clocks"),
        ("time [UTC],x\n2024-07-02 12:00,1", {}, "not overlap.*07-02 12:00:00.*07-01 12:00:00"),
        ("rig time [h],x\n3,1", {}, "does not overlap the run"),
        ("time [s],x\n3,1", {}, "--logger-start"),
        ("rig time [s],x\n3,1\n2,1", {}, "line 3: the time is not later"),
        ("rig time [s],x\n3,1\n4,high", {}, 'line 3: "x" is "high"'),
        ("rig time [s],oil.particles [1/ml]\n7,1", {}, "for the same time"),
        ("rig time [s],x [g]\n3,1", {"thresholds": ["x=2"]}, "has no unit"),
        ("rig time [s],x [g]\n3,1", {"thresholds": ["x=2 Nm"]}, "give it in g"),
        ("rig time [s],x [g]\n3,1", {"thresholds": ["oil.particle=2"]}, 'mean "oil.particles"'),
    ],
)
def test_nothing_is_guessed(real, tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        placed(real, tmp_path, text, **options)


def test_gaps_and_remarks_are_left_out_with_a_warning(real, tmp_path):
    rows = "2024-07-01 12:00:04,,\n2024-07-01 12:00:05,7,fine\n"
    found, warnings = placed(real, tmp_path, "time [UTC],x [g],remark\n" + rows)
    assert (found.name, found.unit, found.values.tolist()) == ("x", "g", [7])
    assert '"remark" has no numbers' in warnings[0]
    assert "oil.csv, line 2" in warnings[1]


def test_a_fast_run_is_taken_as_in_real_time_with_a_warning(tmp_path):
    log = read_run(two_sessions(tmp_path / "run"))
    late = log.sessions[1].first_tick / 50 + 2
    start = datetime.fromtimestamp(log.sessions[0].time, UTC).isoformat()
    found, warnings = placed(log, tmp_path, f"time [s],x\n2,1\n{late},2", logger_start=start)
    assert found.time_s == pytest.approx([2, late], abs=1e-4)
    assert "--fast" in warnings[0]

    back = set_clock(log.folder, lambda t: NOON + t, lambda t: NOON - 60 + t)
    assert "set back" in placed(back, tmp_path, "time [UTC],x\n2024-07-01 12:00:02,1")[1][0]


def test_the_rig_does_not_run_in_a_gap_or_a_hold(real):
    pause = real.sessions[1].first_tick
    killed = [e for e in real.events if e.leg > 1 or e.kind in ("starting", "running")]
    held = [
        replace(killed[-1], tick=250, kind="holding"),
        replace(killed[-1], tick=300, kind="running"),
    ]
    log = replace(real, events=tuple(sorted([*killed, *held], key=lambda event: event.tick)))
    ticks = np.array([240, 260, 310, pause - 1, pause], float)
    assert programme_running(log, ticks).tolist() == [True, False, True, True, False]


def test_a_register_is_averaged_up_to_each_reading(real, monkeypatch):
    (counts,) = logged(real.folder, "feedback.oil.particles")
    for most, longest, ticks in (4096, 60, 50), (8, 0.5, 25):
        monkeypatch.setattr("benchtool.validation.indicators.registers._MOST_WINDOWS", most)
        monkeypatch.setattr("benchtool.validation.indicators.registers._LONGEST_MEAN", longest)
        (found,) = find_condition(real, Sources()).indicators
        ends = np.round(found.time_s * 50).astype(int)
        assert 1 < ends.size <= most
        assert found.running.all()
        assert found.values == pytest.approx([counts[end - ticks : end].mean() for end in ends])


def test_the_table_has_exact_damage_and_no_life_for_a_survivor(cli, tmp_path):
    run, out = two_sessions(tmp_path / "run"), tmp_path / "table.parquet"
    (tmp_path / "oil.csv").write_text("rig time [s],oil [degC]\n6,40\n7.5,41\n")

    def table():
        assert cli("indicators", run, "--indicator", tmp_path / "oil.csv", "--out", out).status == 0
        return pyarrow.parquet.read_table(out).to_pydict()

    sound = table()
    assert set(sound["true remaining life [s]"]) == set(sound["wall time"]) == {None}
    assert [v for v in sound["oil [degC]"] if v is not None] == [40, 41]
    row = sound["time [s]"].index(7.5)
    assert sound["oil.particles [1/ml]"][row] is None
    assert None not in (sound[name][sound["time [s]"].index(6)] for name in list(sound)[5:-1])

    outcome = benchtool.validate_run(run, failed_at=7.5, failed="shaft").prognosis
    broken = table()
    for part in outcome.components:
        assert broken[f"Miner sum of {part.name}"][row] == pytest.approx(part.miner_sum, rel=1e-9)
    lives = [7.5 - time if time <= 7.5 else None for time in broken["time [s]"]]
    assert broken["true remaining life [s]"] == lives


@pytest.mark.parametrize("failed", [True, False])
def test_a_new_part_starts_afresh_in_the_table(tmp_path, failed):
    run = tmp_path / "run"
    play(PLAN, Counting(), run, 250)
    benchtool.add_note(run, "new", replaced="flank", failed=failed)
    changed = read_run(run).standing.ticks / 50
    play(PLAN, Counting(), run, 250)
    path = benchtool.export_indicators(run, tmp_path / "table.parquet").path
    rows = pyarrow.parquet.read_table(path).to_pylist()

    old, new = ([row for row in rows if row["replacements"] == n] for n in (0, 1))
    assert new[0]["Miner sum of flank"] < old[-1]["Miner sum of flank"]
    assert new[0]["Miner sum of shaft"] >= old[-1]["Miner sum of shaft"]
    assert old[0]["true remaining life [s]"] == (changed - old[0]["time [s]"] if failed else None)
    assert new[0]["true remaining life [s]"] is None


@pytest.mark.parametrize(
    ("curve", "threshold"),
    [
        (0.2 + np.exp(TIME / 25), 0.2 + np.exp(5)),
        (40 + TIME, 165),
        (-np.exp(TIME / 25), -np.exp(5)),
    ],
)
def test_the_trend_finds_when_a_curve_arrives(curve, threshold):
    life, low, high = time_to_threshold(TIME, curve, threshold)
    assert life == pytest.approx(25, rel=0.02)
    assert low <= life <= high


def test_the_trend_knows_nothing_of_later_readings():
    values = 1 + np.exp(TIME / 25) + np.random.default_rng(0).normal(0, 0.5, TIME.size)
    one = predict_by_trend("", TIME, values, 60).during(0, 70)
    other = predict_by_trend("", TIME, np.where(TIME > 70, 1000, values), 60).during(0, 70)
    assert one.time_s.size > 20
    for field in "time_s", "remaining_s", "low_s", "high_s":
        np.testing.assert_array_equal(getattr(one, field), getattr(other, field))


def test_a_smooth_rise_of_another_shape_is_a_trend_too():
    for curve in np.maximum(TIME - 50, 0), TIME**3, np.sqrt(TIME):
        assert 0 < time_to_threshold(TIME, curve, 1.5 * curve[-1])[0] < 100


def test_its_bounds_hold_and_scatter_is_no_trend():
    noises = np.random.default_rng(1).normal(0, 1, (100, TIME.size))
    said = np.array([time_to_threshold(TIME, np.exp(TIME / 30) + n, np.exp(5)) for n in noises])
    assert 0.85 <= np.mean((said[:, 1] <= 50) & (said[:, 2] >= 50)) < 1
    for level in *noises[:3], np.ones(TIME.size), -TIME:
        assert not predict_by_trend("", TIME, level, 10).time_s.size


@pytest.mark.parametrize(("step", "size"), [("0.001 g", 1), ("0.01 mm/s", 9.80665e-3)])
def test_a_profiles_own_sensor_reads_the_specimen(tmp_path, step, size):
    sensor = {"gearbox.vibration": {"address": 150, "type": "uint16", "step": step}}
    rig = {"extends": "indradrive-msk050c", "rate": "20 Hz", "registers": {"feedback": sensor}}
    plan = save(make_plan(rig, cycles=3, components=[FLANK]), tmp_path / "plan")
    benchtool.run_plan(plan, tmp_path / "run", fast=True, break_at=["flank=0.9"])

    log = read_run(tmp_path / "run")
    assert extra_signals(log) == ["gearbox.vibration"]
    (found,) = find_condition(log, Sources()).indicators
    assert found.values[0] == pytest.approx(0.2 * size, rel=0.3)
    assert 1 < found.values[-1] / size < 2.6
