"""Signed currents, as NOAA's predictions have them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from benchbase.errors import InputError
from benchtool.turbine.tide.series import record_series
from benchtool.turbine.tide.settings import TideSettings

HOURS = np.arange(16 * 24)
ALONG = 0.3 + 1.5 * np.sin(2 * np.pi * HOURS / 12.42)  # the flood is the stronger
SERVICE = "Time, Depth, Velocity_Major, meanFloodDir, meanEbbDir, Bin"


def series(tmp_path, heading, row, size=1.0, along=ALONG, **settings):
    times = (datetime(2024, 1, 1) + timedelta(hours=int(hour)) for hour in HOURS)
    rows = (f"{t:%Y-%m-%d %H:%M},{row % (v / size)}" for t, v in zip(times, along, strict=True))
    (path := tmp_path / "noaa.csv").write_text("\n".join([heading, *rows]))
    return record_series(path, TideSettings(record=path.name, extend=False, **settings))


def test_the_file_says_which_way_the_flood_runs(tmp_path):
    found = series(tmp_path, SERVICE, "4,%.1f,200,20,3", 0.01, speed_unit="cm/s")
    assert found.heading == pytest.approx(200)
    assert (found.along.max(), found.along.min()) == pytest.approx((1.8, -1.2), abs=0.02)
    assert not [warning for warning in found.warnings if "flood" in warning]


@pytest.mark.parametrize("settings", [{}, {"flood_heading": "170 deg"}])
def test_without_directions_the_positive_speed_is_the_flood(tmp_path, settings):
    found = series(tmp_path, "Date_Time (LST/LDT), Speed (knots)", " %.3f", 0.514444, **settings)
    assert (found.along.max(), found.along.min()) == pytest.approx((1.8, -1.2), abs=0.02)


@pytest.mark.parametrize("along", [np.where(HOURS % 9, abs(ALONG), -1), abs(ALONG) - 0.05])
def test_a_few_negative_speeds_are_no_ebb(tmp_path, along):
    with pytest.raises(InputError, match="negative on the ebb"):
        series(tmp_path, "time,speed [m/s]", "%.3f", along=along)


@pytest.mark.parametrize(
    ("heading", "row", "message"),
    [
        (SERVICE, "4,%.1f,200,20,3", "the unit is missing"),
        ("Date_Time (LST/LDT), Event, Speed (knots)", " slack, %.1f", "only slack water and"),
    ],
)
def test_what_predictions_leave_open_is_refused(tmp_path, heading, row, message):
    with pytest.raises(InputError, match=message):
        series(tmp_path, heading, row)
