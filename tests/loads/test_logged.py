"""Records as loggers write them: with gaps, codes, several clocks, footers and odd times."""

import json
from datetime import datetime, timedelta
from itertools import zip_longest

import numpy as np
import pytest

from benchtool import InputError, count_file, inspect_file, read_loads
from benchtool.drafting.survey import find_sources
from benchtool.life.fitting.lifetimes import read_lifetimes
from benchtool.loads.codes import find_codes
from benchtool.loads.mending import Mender, mended
from benchtool.loads.quality import doubts, reading_doubts, summarise
from benchtool.loads.reading import Reading
from benchtool.loads.text import lines
from benchtool.loads.text.dates import elapsed, elapsed_quickly, parse_dates
from benchtool.running.emulation.recording import read_recording

TIME = np.arange(80) / 10
TORQUE = np.round(100 + 40 * np.sin(2 * TIME) + np.random.default_rng(0).normal(0, 2, 80), 2)
HEAD = "time [s],torque [Nm]\n"
START = datetime(2024, 3, 25, 23, 59, 57)


def rows(form, time=TIME, torque=TORQUE):
    return "".join(
        form.format(t=t, q=q, at=START + timedelta(seconds=t), tenth=round(10 * t) % 10) + "\n"
        for t, q in zip(time.tolist(), torque.tolist(), strict=True)
    )


CLEAN = HEAD + rows("{t},{q}")


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return tmp_path / "a.csv"

    return write


SPELLINGS = {
    "spaces": "Run 7 at 50 Hz\nTime  Torque\n[s]  [Nm]\n" + rows("  {t:5}  {q:9}"),
    "spaces in names": "# Time [s] Oil temp [K] Torque [N m]\n" + rows("{t} 300 {q}"),
    "spaces and commas": "Zeit[s] Torque[Nm]\n" + rows("{t}  {q}").replace(".", ","),
    "spaces and dates": "Time Torque (Nm)\n" + rows("{at:%F %T}.{tenth} {q}"),
    "spaces, day apart": "Date Time Torque [Nm]\n" + rows("{at:%F %T}.{tenth} {q}"),
    "bars": CLEAN.replace(",", "|"),
    "rows end in a separator": HEAD + rows("{t},{q},"),
    "headings end in one": "time,torque,\ns,Nm\n" + rows("{t},{q}"),
    "titles like data": "2024-03-25,\n2,channels\nRig,B\n" + CLEAN,
    "first rows lack a value": "time,oil,torque\n,K,Nm\n" + rows("{at:%FT%T.%f},NAN,{q}"),
    "date last": "state,torque [Nm],time\n" + rows("run,{q},{at:%F %T.%f}"),
    "midnight": "Time,Torque [Nm]\n" + rows("{at:%T}.{tenth},{q}"),
    "twelve hours": "Time,Torque [Nm]\n" + rows("{at:%I:%M:%S}.{tenth} {at:%p},{q}"),
    "minutes and seconds": "Time,Torque [Nm]\n" + rows("{at:%M:%S}.{tenth},{q}"),
    "short year": "Date;Torque [Nm]\n" + rows("{at:%d.%m.%y %T}.{tenth};{q}"),
    "short year first": "Date;Torque [Nm]\n" + rows("{at:%y-%m-%d %T}.{tenth};{q}"),
    "short American year": "Day,Clock,Torque [Nm]\n" + rows("{at:%m/%d/%y,%T}.{tenth},{q}"),
    "24:00": "Time,Torque [Nm]\n"
    + rows("{at:%F %T}.{tenth},{q}").replace("26 00:00:00.0", "25 24:00:00"),
    "own clock": "Time [min],Oil [K],Time [s],Torque [Nm]\n" + rows("{t},300,{t},{q}"),
    "clock by name": "t_oil [h],t_torque [s],oil [K],torque [Nm]\n" + rows("{t},{t},300,{q}"),
    "longer channel": "Time 1 [s],Torque [Nm],Time 2 [s],Oil [K]\n"
    + rows("{t},{q},{t},300")
    + ",,8.0,301\n,,8.1,302\n",
    "clocks of any name": "X1 [min],oil [K],X2 [s],torque [Nm]\n" + rows("{t},300,{t},{q}"),
    "row numbers first": "Sample,Elapsed [s],torque [Nm]\n" + rows("{tenth},{t},{q}"),
    "a duration is no clock": "time [s],lap time [s],torque [Nm]\n" + rows("{t},{tenth},{q}"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_record_reads_the_same_however_it_was_logged(file, spelling):
    path = file(SPELLINGS[spelling])
    record = mended(read_loads(path), ["torque"])
    assert record.time == pytest.approx(TIME, abs=1e-9)
    assert record.si("torque", "Nm").tolist() == TORQUE.tolist()
    count = count_file(path, "torque", 5)
    assert (count.duration_s, count.warnings) == (pytest.approx(7.9), ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time [s],a [N],torque [Nm]\n0,1,2,\n1,2,\n", "line 3: there are 3 headings but 2"),
        (HEAD + "0,1,\n1,2,5\n", "line 3: there are 2 headings but 3"),
        (CLEAN + "Mean,5\n8.0,1\n", 'row 81: the time is empty.*"Mean"'),
        ("time,torque [Nm]\n10:00,1\n10:01,2\n", "may be hours and minutes, or minutes and"),
        ("time,torque [Nm]\n12:59:59,1\n01:00:00,2\n", "must rise"),
        ("time,torque [Nm]\n2024-01-01 23:00,1\n2024-01-01 24:30,2\n", "line 3.*not a date"),
        ("time,torque [Nm]\n01/02/24 23:00,1\n02/02/24 00:00,2\n", "day or the month first"),
        ("time,torque [Nm]\n2024-01-01 10:00,\n2024-01-01 11:00,2\n", 'row 1.*"torque" is NaN'),
        ("t1 [s],t2 [s],a [N],torque [Nm]\n0,0,1,1\n1,5,2,2\n", "is no time series"),
        (HEAD + "0,-9999\n1,-9999\n", "code for a missing value.*Fewer than two rows"),
    ],
)
def test_what_cannot_be_known_is_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        count_file(file(text), "torque", 5)


@pytest.mark.parametrize("form", ["{t},{q}", '"{t}",{q}'], ids=["in blocks", "row by row"])
def test_a_footer_is_left_out_and_named(file, form):
    path = file(HEAD + rows(form) + '\nMean,"120,78"\n,3\nEnd of measurement\n')
    assert read_loads(path).values("torque").tolist() == TORQUE.tolist()
    said = 'a.csv: it ends with 3 lines from "Mean" on, left out as a footer.'
    assert count_file(path, "torque", 5).warnings == (said,)


def test_whole_seconds_give_way_to_a_finer_time(file):
    time = np.arange(2000) / 10
    body = rows("{at:%F %T},{t},{q}", time, np.resize(TORQUE, 2000))
    count = count_file(file("timestamp,elapsed [s],torque [Nm]\n" + body), "torque", 5)
    assert count.duration_s == pytest.approx(199.9)


def test_a_channel_is_never_given_another_clock(file):
    record = read_loads(file(SPELLINGS["own clock"]))
    with pytest.raises(InputError, match="another time axis"):
        record.values("Torque")


def test_a_gap_and_codes_are_no_load_in_any_command(file):
    time, torque = TIME + 86400 * (TIME > 3), TORQUE.copy()
    torque[50:53] = -9999
    path = file(HEAD + rows("{t},{q}", time, torque))
    count = count_file(path, "torque", 5)
    recording = read_recording(path, Reading(channels={"torque": "torque"}))
    (survey,) = find_sources([path], {"torque": "Nm"}).surveys
    assert [count.duration_s, np.ptp(recording.time), survey.duration] == pytest.approx([7.9] * 3)
    assert recording.loads["torque"].tolist() == np.delete(TORQUE, [50, 51, 52]).tolist()
    assert count.largest_amplitude < 50
    for warnings in count.warnings, recording.warnings, inspect_file(path).warnings:
        assert "-9999 in 3 of its rows" in warnings[-2]
        assert "a gap of" in warnings[-1]
    with pytest.raises(InputError, match="-9999, which is a logger's mark"):
        read_loads(path).values("torque")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
def test_blocks_give_what_the_whole_gives(file, monkeypatch, encoding):
    rng = np.random.default_rng(1)
    time = np.cumsum(np.where(rng.random(2000) < 0.005, 500, 0.25))
    torque = np.where(rng.random(2000) < 0.01, -9999, rng.normal(100, 9, 2000).round(2))
    path = file(HEAD + rows("{t},{q}", time, torque) + "End\n", encoding)
    monkeypatch.setattr(lines, "_BLOCK", 4000)
    monkeypatch.setattr("benchtool.jobs.count.mended", None)
    count, whole = count_file(path, "torque", 5), mended(read_loads(path), ["torque"])
    assert count.duration_s == pytest.approx(np.ptp(whole.time)) == pytest.approx(499.75, abs=1)
    assert count.warnings == tuple(f"a.csv: {text}" for text in whole.warnings)


@pytest.mark.parametrize(
    ("steps", "values", "kept"),
    [
        (np.r_[[0.1] * 30, 3600, [0.1] * 30], np.zeros(62), 6.1),  # a logger at rest
        (np.r_[[0.1] * 30, 3600, [0.1] * 30], np.r_[0:31, 30:-1:-1], 3606),  # a dwell
        (np.r_[[0.001] * 30, 0.01, 0.1, [1] * 30], np.r_[0:63], 30.14),  # a solver
        (np.r_[[0.01] * 30, [1] * 30], np.r_[0:61], 30.3),  # a change of rate
        (np.array([1, 600, 1, 3600]), np.array([0, 5, 5, 9, 9]), 4202),  # a list of levels
    ],
)
def test_only_a_gap_is_taken_out(steps, values, kept):
    time, _ = Mender().feed(np.r_[0, np.cumsum(steps)], {"q": values.astype(float)})
    assert time[-1] == pytest.approx(kept)


@pytest.mark.parametrize("seed", range(5))
def test_a_signal_may_pass_through_a_code(seed):
    walk = np.cumsum(np.random.default_rng(seed).normal(0, 3, 3000))
    for code in 999, -9999, 32767:
        signal = np.round(walk - walk[1500] + code)
        assert find_codes(signal) is None
    assert find_codes(np.minimum(np.round(32700 + 10 * walk), 32767)) is None  # clipped


def test_many_files_with_gaps_make_few_warnings():
    found = (d for n in range(9) for d in reading_doubts(f"{n}.csv", [f"a gap of {n} s. Mend it."]))
    assert len(warnings := summarise(found)) == 3
    assert warnings[-1].endswith("for 6 more of the files.")


@pytest.mark.parametrize("form", ["%d.%m.%y %H:%M", "%m/%d/%Y %I:%M %p", "%b %d, %Y %H:%M+02:00"])
def test_dates_read_quickly_are_the_same(tmp_path, form):
    cells = [f"{START + timedelta(hours=7 * n):{form}}".replace(" 0", " ") for n in range(200)]
    slowly = elapsed(parse_dates(tmp_path, range(200), cells, advice=""))
    assert np.diff(slowly).tolist() == np.diff(elapsed_quickly(cells)).tolist() == [25200] * 199


def test_every_shared_case_gives_its_result(shared):
    folder = shared / "cases"
    expected = json.loads((folder / "expected.json").read_text("utf-8"))
    assert expected.keys() == {"note", "count", "weibull"}
    for name, case in expected["count"].items():
        count = count_file(folder / name, case["channel"], 5)
        found = count.damage_sum, count.duration_s, count.unit
        right = case["damage_sum"], case["duration_s"], case.get("unit", "Nm")
        assert found == pytest.approx(right), name
    for name in expected["weibull"]:
        lives, warnings = read_lifetimes(folder / name)
        assert (lives.count.sum(), warnings) == (63, [])


def two_rates(slow_time, speed, time=TIME):
    slow = [f"{t},{n}" for t, n in zip(slow_time, speed, strict=True)]
    fast = rows("{t},{q}", time).splitlines()
    lines = (f"{a},{b}\n" for a, b in zip_longest(fast, slow, fillvalue=","))
    return "Time 1 [s],torque [Nm],Time 2 [s],speed [rpm]\n" + "".join(lines)


def test_a_code_in_a_slower_channel_is_not_interpolated(file):
    speed = np.where(np.arange(40) == 9, -9999, 20 + np.arange(40) % 2)
    record = mended(read_loads(file(two_rates(TIME[::2] + 0.05, speed))), ["torque", "speed"])
    assert 20 <= record.values("speed").min() < record.values("speed").max() <= 21
    assert '"speed" has -9999 in 1 of its rows' in " ".join(record.warnings)


def test_two_rates_share_a_gap(file):
    time = TIME + 5000 * (TIME > 4)
    path = file(two_rates(time[::2] + 0.03, 20 + np.arange(40) % 2, time))
    record = mended(read_loads(path), ["torque", "speed"])
    assert np.ptp(record.time) == pytest.approx(7.6, abs=0.15)
    assert np.isfinite(record.values("speed")).all()
    assert "a gap of" in record.warnings[-1]


def test_a_slower_channel_that_is_often_silent_is_refused(file):
    slow = np.r_[TIME[:20], TIME[60:]][1::2]
    record = read_loads(file(two_rates(slow, np.full(20, 20))))
    with pytest.raises(InputError, match=r'"speed".* 5\d % of the rows'):
        mended(record, ["torque", "speed"])


@pytest.mark.parametrize("jitter", [0, 1e-6])
def test_a_lone_row_between_two_gaps(jitter):
    steps = np.r_[[0.1] * 30, 3600, 3600 + jitter, [0.1] * 30]
    time, _ = Mender().feed(np.r_[0, np.cumsum(steps)], {"q": np.arange(63.0)})
    assert time[-1] == pytest.approx(6.2)


def test_the_heartbeat_of_a_triggered_logger_is_named(file):
    time = TIME + 3600 * np.clip(np.arange(80) - 30, 0, 12)
    (warning,) = count_file(file(HEAD + rows("{t},{q}", time)), "torque", 5).warnings
    assert "counts as loaded time" in warning


@pytest.mark.parametrize("places", [[40], [40, 41, 42, 60]])
def test_an_unknown_code_is_counted_but_named(file, places):
    torque = TORQUE.copy()
    torque[places] = -1234.5
    count = count_file(file(HEAD + rows("{t},{q}", TIME, torque)), "torque", 5)
    assert count.largest_amplitude > 600
    assert "-1234.5" in count.warnings[0]
    (doubt,) = doubts("a.csv", "speed", "rad/s", TIME, torque)
    assert doubt.fault == "spike"


@pytest.mark.parametrize("levels", [(-999, 999), (0, 9999), (-9999, 0)])
def test_a_square_wave_may_have_a_code_for_a_level(file, levels):
    torque = np.resize(np.repeat(levels, 8), 80)
    count = count_file(file(HEAD + rows("{t},{q}", TIME, torque)), "torque", 5)
    assert (count.cycles, count.warnings) == (4.5, ())


def test_a_sensor_that_is_off_at_regular_times_has_codes():
    off = np.arange(80) // 8 % 2 == 1
    assert find_codes(np.where(off, -9999, TORQUE)).tolist() == off.tolist()


def test_campbells_nan_is_a_missing_value(file):
    head = '"TOA5","a"\n"TIMESTAMP","RECORD","torque"\n"TS","RN","Nm"\n"","","Smp"\n'
    torque = np.where(np.isin(np.arange(80), [0, 40]), np.nan, TORQUE)
    body = rows('"{at:%F %T}.{tenth}",0,{q}', TIME, torque).replace("nan", '"NAN"')
    record = mended(read_loads(file(head + body)), ["torque"])
    assert record.values("torque").tolist() == np.delete(TORQUE, [0, 40]).tolist()
    assert '"torque" has nan in 2 of its rows' in record.warnings[0]
    with pytest.raises(InputError, match=r'data row 1 .*"torque" is NaN'):
        mended(read_loads(file(HEAD + rows("{t},{q}", TIME, torque))), ["torque"]).values("torque")
