"""Vibration snapshots, as the public sets and other loggers file them."""

import numpy as np
import pyarrow.parquet
import pytest
from scipy import stats

from benchbase.errors import InputError
from benchtool.validation.indicators.condition import Sources, find_condition
from benchtool.validation.indicators.snapshots import statistics

SAMPLES = np.random.default_rng(0).standard_t(5, (64, 2)).round(3) + np.array([0.5, 0])


def read(path, **options):
    found = find_condition(None, Sources(snapshots=[path], **options))
    return {each.name: each for each in found.indicators}, " ".join(found.warnings)


def text(rows, separator=","):
    return "".join(separator.join(f"{v:.6g}" for v in row) + "\n" for row in rows)


def write_pronostia(folder, clocks, separator=","):
    for number, clock in enumerate(clocks, 1):
        time = [clock // 3600, clock // 60 % 60, clock % 60, 5e5]
        rows = ([*time, *row] for row in SAMPLES * np.exp(number / 8))
        (folder / f"acc_{number:05}.csv").write_text(text(rows, separator))


@pytest.mark.parametrize("seed", range(5))
def test_the_statistics_are_scipys(seed):
    random = np.random.default_rng(seed)
    samples = (random.standard_t(4, 2560) + random.normal(0, 50)) * 10 ** random.uniform(-6, 6)
    expected = (
        stats.moment(samples, 2) ** 0.5,
        stats.kurtosis(samples, fisher=False),
        np.abs(stats.zscore(samples)).max(),
    )
    assert statistics(samples) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("separator", ",;")
def test_pronostia_past_midnight_and_with_stray_clocks(tmp_path, separator):
    clocks = (86370 + 10 * np.arange(14)) % 86400
    clocks[[6, 7]] = 34726
    clocks[11:] += 500
    write_pronostia(tmp_path, clocks, separator)
    (tmp_path / "temp_00001.csv").write_text(text([[0, 0, 1, 9, 70], [0, 0, 2, 0, 72]], separator))

    found, warnings = read(tmp_path, logger_start="2024-01-31", time_zone="UTC")
    rms = found["vertical.rms"]
    assert rms.time_s == pytest.approx([*range(0, 110, 10), 610, 620, 630])
    assert (rms.unit, rms.wall_s[0]) == ("g", 1706745570.5)
    assert rms.values[0] == pytest.approx(SAMPLES[:, 1].std() * np.exp(1 / 8), rel=1e-5)
    assert (found["temperature"].time_s[0], found["temperature"].values[0]) == (31.5, 71)
    assert "acc_00007.csv" in warnings
    assert "2 of 14" in warnings


@pytest.mark.parametrize(
    ("name", "content", "channel"),
    [
        ("2004.02.12.10.{}.39", text(SAMPLES, "\t"), "ch2"),
        ("2004.02.12.10.{}.39", text(SAMPLES, "\t").replace("\n", "\t\r\n"), "ch2"),
        ("gear 2004-02-12_10-{}-39.txt", text(SAMPLES, ";").replace(".", ","), "ch2"),
        ("20040212T10{}39.csv", "x [g],y [g]\n" + text(SAMPLES), "y"),
        ("2004021210{}39.csv", "Rig 4\ntime [s],x,y\n" + text(np.c_[range(64), SAMPLES]), "y"),
        ("20040212T10{}39.txt", "x [g]  y [g]\n" + text(SAMPLES, " "), "y"),
    ],
    ids=range(6),
)
def test_files_named_by_their_time(tmp_path, name, content, channel):
    for minute in 32, 42:
        (tmp_path / name.format(minute)).write_text(content, newline="")
    (tmp_path / "Readme.pdf").touch()
    found, warnings = read(tmp_path)
    assert len(found) == 6
    kurtosis = found[f"{channel}.kurtosis"]
    assert kurtosis.time_s.tolist() == [0, 600]
    assert kurtosis.values == pytest.approx(stats.kurtosis(SAMPLES[:, 1], fisher=False))
    assert "Readme.pdf" in warnings
    assert "no time zone" in warnings


def test_bursts_in_one_table(tmp_path):
    rows = [np.c_[start + np.arange(64) / 1000, SAMPLES * start] for start in (1, 3)]
    (tmp_path / "all.csv").write_text("time [s],x [g],y [g]\n" + text(np.vstack(rows)))
    rms = read(tmp_path / "all.csv")[0]["x.rms"]
    assert rms.time_s.tolist() == [1, 3]
    assert rms.values == pytest.approx(SAMPLES[:, 0].std() * rms.time_s)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", text(SAMPLES), "has no snapshots"),
        ("acc_00001.csv", text(SAMPLES), "not laid out as PRONOSTIA's"),
        ("2004.13.12.10.32.39", text(SAMPLES), "its name is no date"),
        ("2004.02.12.10.32.39", "", "is empty"),
        ("2004.02.12.10.32.39", text(SAMPLES[:5]), "5 samples is too short"),
        ("2004.02.12.10.32.39", text(SAMPLES) + "0.1", "line 65"),
        ("2004.02.12.10.32.39", text(SAMPLES) + "0.1,nan", "line 65"),
        ("2004.02.12.10.32.39", "0,123\n" * 20, "decimal marks"),
        ("2004.02.12.10.32.39", text(np.c_[range(64), SAMPLES]), '"ch1" only rises'),
    ],
    ids=range(9),
)
def test_bad_snapshots(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path)


def test_a_public_set_goes_to_a_table_and_a_score(cli, tmp_path):
    (folder := tmp_path / "Bearing1_1").mkdir()
    write_pronostia(folder, 10 * np.arange(20))
    last = SAMPLES[:, 0].std() * np.exp(20 / 8) * 9.80665
    out, trend = tmp_path / "table.parquet", tmp_path / "trend.csv"
    options = "--threshold", f"horizontal.rms={last} m/s2", "--trend-out", trend, "--out", out
    assert cli("indicators", "--snapshots", folder, "--failed-at", "end", *options).status == 0

    table = pyarrow.parquet.read_table(out).to_pydict()
    assert table["true remaining life [s]"] == list(range(190, -1, -10))
    assert set(table["specimen"]) == {"Bearing1_1"}
    (model,) = cli("score", trend, "--failed-at", "190 s", "--json").json["models"]
    assert model["share_within"] == pytest.approx(1, abs=1e-3)  # the cone ends in a point


def test_the_largest_floats_do_not_overflow():
    assert statistics(np.resize([-1.5e308, -1.5e308, 0, 0], 16)) == pytest.approx((7.5e307, 1, 1))
