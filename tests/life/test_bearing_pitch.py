import math
from pathlib import Path

import numpy as np
import pytest
import rainflow

from benchbase.documents import parse_model
from benchbase.errors import InputError
from benchbase.units import DAY, HOUR, YEAR, format_duration
from benchtool.life.pitch.days import failure_law
from benchtool.life.pitch.rating import pitch_bearing_life, pitch_damage
from benchtool.loads.formats import read_loads
from benchtool.parts.bearings.slewing import SlewingBearing, read_bearing
from benchtool.study.pitch_bearing import PitchBearingSettings
from benchtool.study.reference.section import Reference
from benchtool.views.life.bearing_report import add_pitch_bearing
from benchtool.views.page import Page

P = 10 / 3
BALLS = {
    "kind": "ball",
    "elements": 20,
    "element_diameter": "20 mm",
    "contact_angle": "45 deg",
    "pitch_diameter": "1 m",
}
# Ewing's Table III: L10 and eta, in hours.
TABLE_III = [
    *[(63046, 281667), (83042, 371009), (80112, 357919), (82264, 367539), (93509, 417782)],
    *[(97335, 434880), (100108, 447266), (102126, 457809), (104140, 466837), (104795, 469774)],
    *[(103055, 461974), (101455, 454801), (100786, 451802), (100108, 448763)],
]


def write_case(path, amplitude=20.0, moment=849e3 / 2, radial=0.0, axial=0.0, hours=8766):
    """Ten oscillations of 4 s. On the paper's bearing, the default moment makes P = 1 MN."""
    pitch = amplitude * np.resize([-1.0, 0, 1, 0], 41)
    columns = np.broadcast_arrays(np.arange(41), pitch, 0.6 * moment, -0.8 * moment, radial, axial)
    heading = (
        "time [s],pitch [deg],root_flap_moment [Nm],root_edge_moment [Nm],"
        "root_radial_force [N],root_axial_force [N]"
    )
    np.savetxt(path, np.column_stack(columns), "%.12g", ",", header=heading, comments="")
    return {"file": path.name, "hours_per_year": hours}


def settings(**keys):
    return parse_model(PitchBearingSettings, {"bearing": "ewing-849"} | keys, "study.yaml")


def life(folder, cases, **keys):
    reference = Reference(life="5 y", channels={"torque": "torque"}, cases=cases)
    return pitch_bearing_life(settings(**keys), reference, folder, "study.yaml")


@pytest.mark.parametrize(
    ("angle", "ratio", "fc"),
    [(45, 0.01, 42.1), (45, 0.05, 67.3), (45, 0.2, 85.4), (60, 0.1, 74.2), (90, 0.1, 73.3)],
)
def test_a_ball_rating_has_the_tabulated_fc(angle, ratio, fc):
    cosine = 1 if angle == 90 else math.cos(math.radians(angle))
    tangent = 1 if angle == 90 else math.tan(math.radians(angle))
    for size, term in (20, 20**1.8), (50, 3.647 * 50**1.4):
        geometry = {"elements": 8, "rows": 2, "element_diameter": f"{size} mm"}
        geometry |= {
            "contact_angle": f"{angle} deg",
            "pitch_diameter": f"{size * cosine / ratio} mm",
        }
        rating = SlewingBearing(**BALLS | geometry).rating
        assert rating / (1.3 * (2 * cosine) ** 0.7 * tangent * 4 * term) == pytest.approx(
            fc, abs=0.06
        )


def test_a_roller_rating_follows_equation_3_with_the_rollers_diameter():
    angle = math.radians(50)
    geometry = {"kind": "roller", "roller_length": "30 mm", "contact_angle": "50 deg"}
    bearing = SlewingBearing(**BALLS | geometry | {"pitch_diameter": f"{2 * math.cos(angle)} m"})
    terms = (30 * math.cos(angle)) ** (7 / 9) * 20**0.75 * 20 ** (29 / 27) * math.tan(angle)
    assert bearing.rating / terms == pytest.approx(109.7, abs=0.06)


def test_the_small_angle_form_holds_below_the_critical_amplitude():
    rollers, balls = read_bearing("ewing-849", Path()), SlewingBearing(**BALLS)
    assert np.degrees(rollers.critical_amplitudes) == pytest.approx([11.193, 12.065], abs=1e-3)
    factors = rollers.oscillation_factor(np.radians([12.0, 12.1, 90]), "dg03")
    assert factors == pytest.approx([((180 / 24) ** (2 / 9) * 31**0.028) ** P, 180 / 24.2, 1])
    factors = balls.oscillation_factor(np.radians([2.0]), "dg03")
    assert factors == pytest.approx((45**0.3 * 20**0.033) ** 3)
    assert balls.oscillation_factor(np.radians([2.0]), "harris") == pytest.approx(45)


def test_a_swing_of_180_degrees_and_back_is_one_turn(tmp_path):
    case = write_case(tmp_path / "a.csv", 90, radial=4e5, axial=-7e5)
    found = life(tmp_path, [case])
    assert found.equivalent_load == pytest.approx(2e6)
    assert found.l10_s == pytest.approx(4 * 1e6 * (5.39 / 2) ** P)
    record = read_loads(tmp_path / "a.csv")
    assert pitch_damage(settings(), record) == pytest.approx(40 / found.l10_s)


def test_cases_combine_by_equation_6(tmp_path):
    cases = [
        write_case(tmp_path / "a.csv", 20, hours=1000),
        write_case(tmp_path / "b.csv", 40, moment=849e3, hours=3000),
        write_case(tmp_path / "c.csv", 0, moment=9e9, hours=4000),
    ]
    found = life(tmp_path, cases)
    assert found.equivalent_load == pytest.approx(1e6 * ((1 + 6 * 2**P) / 7) ** (1 / P))
    turns = (1000 * 20 + 3000 * 40) * HOUR / 4 / 90
    assert found.damage_per_year == pytest.approx(
        turns * (found.equivalent_load / 5.39e6) ** P / 1e6
    )
    shares = np.array([1, 6 * 2**P, 0]) / (1 + 6 * 2**P)
    assert [case.share for case in found.cases] == pytest.approx(shares)


def test_lubrication_scales_the_life_by_a_iso(tmp_path):
    cases = [write_case(tmp_path / "a.csv")]
    lubrication = {"viscosity_ratio": 1, "contamination": 0.1 * 2.5 * 1e6 / 800e3}
    ratio = life(tmp_path, cases, lubrication=lubrication).l10_s / life(tmp_path, cases).l10_s
    assert ratio == pytest.approx(0.3986, abs=5e-5)


@pytest.mark.parametrize("bearing", ["ewing-849", BALLS])
def test_a_film_below_the_formulas_end_leaves_a_tenth_of_the_life(tmp_path, bearing):
    cases, film = [write_case(tmp_path / "a.csv")], {"viscosity_ratio": 0.02, "contamination": 1}
    plain = life(tmp_path, cases, bearing=bearing)
    thin = life(tmp_path, cases, bearing=bearing, lubrication=film)
    assert thin.l10_s / plain.l10_s == pytest.approx(0.1, rel=1e-3)
    assert f"a_ISO is 0.1 and L10 {format_duration(plain.l10_s / 10)}" in plain.warnings[-1]
    assert thin.warnings == plain.warnings[:-1]
    assert "a_ISO is at its floor" in " ".join(thin.notes)


def test_850_mm_gains_at_most_52_percent_over_750_mm(tmp_path):
    sweep = {"parameter": "pitch_diameter", "values": ["750 mm", "850 mm", "890 mm"]}

    def gain(axial):
        found = life(tmp_path, [write_case(tmp_path / "a.csv", axial=axial)], sweep=sweep)
        assert "stays the same throughout the sweep" in found.warnings[0]
        return found.sweep[1].l10_s / found.sweep[0].l10_s - 1

    assert gain(0) == pytest.approx(0.52, abs=0.005)
    assert 0 < gain(2e5) < gain(0)


def test_table_iii_follows_the_weibull_scale_from_day_8():
    assert failure_law(1.0).scale == pytest.approx(4.48279, abs=5e-6)
    misses = [eta / failure_law(l10).scale - 1 for l10, eta in TABLE_III]
    assert misses[:7] == pytest.approx([-0.0034] * 7, abs=1e-4)
    assert misses[7:] == pytest.approx([0] * 7, abs=2e-5)


def test_the_duty_cycles_of_table_i_are_not_stretched_to_a_whole_year(tmp_path):
    percents = [21.8, 20.0, 14.5, 1.8, 5.5, 9.1, 16.4]
    whole = write_case(tmp_path / "a.csv")
    cases = [whole | {"hours_per_year": 87.66 * percent} for percent in percents]
    assert life(tmp_path, [whole]).l10_s / life(tmp_path, cases).l10_s == pytest.approx(0.891)


@pytest.fixture
def tide(tmp_path):
    """A day of slack water, a day of flood, and a day that is half a gap and half flood."""
    cases = [write_case(tmp_path / f"flood_3.000_s{seed}.csv", hours=2000) for seed in (1, 2)]
    cases.append(write_case(tmp_path / "slack_s1.csv", 0, hours=4766))
    names = ["slack"] * 2 + ["flood_3.000"] * 2 + ["", "flood_3.000"]
    rows = "".join(f"{12 * step},{name}\n" for step, name in enumerate(names))
    (tmp_path / "flow.csv").write_text("time [h],case\n" + rows)
    return cases


def test_each_day_updates_the_estimate(tmp_path, tide):
    first, second, third = life(tmp_path, tide, flow_series="flow.csv").days
    always = 4 * 1e6 * 5.39**P * 90 / 20
    assert first.l10_s is None
    assert second.l10_s == pytest.approx(2 * always)
    assert third.l10_s == pytest.approx(2.5 / 1.5 * always)
    assert third.l10_s - third.remaining_s == pytest.approx(3 * DAY)


def test_events_are_spread_over_the_days(tmp_path, tide):
    write_case(tmp_path / "stop.csv")
    cases = [*tide, {"file": "stop.csv", "events_per_year": 365.25}]
    first = life(tmp_path, cases, flow_series="flow.csv").days[0]
    assert first.damage == pytest.approx(
        pitch_damage(settings(), read_loads(tmp_path / "stop.csv"))
    )


def test_a_flow_series_of_another_simulation_is_refused(tmp_path, tide):
    with pytest.raises(InputError, match=r'flow_series: flow.csv, line 2: the case "slack"'):
        life(tmp_path, tide[:2], flow_series="flow.csv")


def test_the_report_has_the_papers_plots(tmp_path, tide):
    sweep = {"parameter": "elements", "values": [25, 31]}
    page = Page("Life", "study")
    add_pitch_bearing(page, life(tmp_path, tide, flow_series="flow.csv", sweep=sweep))
    titles = " ".join(chart["layout"]["title"]["text"] for chart in page.charts)
    for words in "Overturning", "days so far", "against elements", "Probability of failure":
        assert words in titles


@pytest.mark.parametrize(("amplitude", "noise"), [(0, "0 deg"), (0.01, "0.02 deg")])
def test_a_blade_that_never_pitches_gets_a_sentence_and_no_life(tmp_path, amplitude, noise):
    found = life(tmp_path, [write_case(tmp_path / "a.csv", amplitude)], noise=noise)
    assert (found.l10_s, found.equivalent_load, found.damage_per_year) == (None, None, 0)
    page = Page("Life", "study")
    add_pitch_bearing(page, found)
    assert any("never pitches" in part.get("text", "") for part in page.parts)


def test_a_missing_force_is_left_out_only_on_request(tmp_path):
    cases = [write_case(path := tmp_path / "a.csv", axial=1e6)]
    path.write_text(path.read_text().replace("root_axial_force", "pull"))
    with pytest.raises(InputError, match=r"cases\[0\].file: a.csv .*channels.axial_force"):
        life(tmp_path, cases)
    for names, load in ([], 1e6), ("pull", 2e6):
        found = life(tmp_path, cases, channels={"axial_force": names})
        assert found.equivalent_load == pytest.approx(load)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"bearing": BALLS | {"elements": 200}}, "200 balls of 20 mm do not fit .* 1274 mm"),
        ({"bearing": BALLS | {"contact_angle": "15 deg"}}, "thrust bearings"),
        ({"bearing": BALLS | {"kind": "roller"}}, "load_rating, or the roller_length"),
        ({"bearing": BALLS | {"pitch_diameter": 1000}}, "bearing.pitch_diameter: 1000 has no unit"),
        ({"bearing": "ewing"}, 'Did you mean "ewing-849"'),
        ({"sweep": {"parameter": "elements", "values": [31, 80]}}, r"values\[1\]: 80 rollers"),
        (
            {"bearing": BALLS, "lubrication": {"viscosity_ratio": 1, "contamination": 1}},
            "needs the bearing's fatigue_limit",
        ),
    ],
)
def test_an_impossible_bearing_is_explained(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        life(tmp_path, [write_case(tmp_path / "a.csv")], **keys)


def test_the_ten_minute_files_agree_with_an_independent_count(shared):
    folder = shared / "data/openfast_wind/ten_minute"
    hours = {"Test1.outb": 4400, "Test2.outb": 2600, "Test3.outb": 900}
    cases = [{"file": name, "hours_per_year": weight} for name, weight in hours.items()]
    found = life(folder, cases, bearing="generic-5mw")
    expected = []
    for name, weight in hours.items():
        value = read_loads(folder / name).values
        pitch = value("BldPitch1")
        load = 2 * np.hypot(value("RootMxc1"), value("RootMyc1")) / 3.6 + abs(value("RootFzc1"))
        load += 0.75 * np.hypot(value("RootFxc1"), value("RootFyc1"))
        turns = sum(
            count / (90 / (swing / 2) if swing > 6.096 else (180 / swing) ** 0.9 * 120**0.099)
            for swing, count in rainflow.count_cycles(pitch)
            if swing
        )
        cubed = np.average(load[1:] ** 3, weights=abs(np.diff(pitch))) if turns else 0
        expected.append(6 * weight * turns * cubed / (found.rating / 1e3) ** 3 / 1e6)
    assert [case.damage_per_year for case in found.cases] == pytest.approx(expected, rel=0.01)
    assert found.cases[0].equivalent_load is None
    assert found.l10_s == pytest.approx(YEAR / sum(expected), rel=0.01)


def test_a_flow_series_that_is_all_gap_is_refused(tmp_path, tide):
    (tmp_path / "flow.csv").write_text("time [h],case\n0,\n24,\n")
    with pytest.raises(InputError, match="names no case in its first 2 d"):
        life(tmp_path, tide, flow_series="flow.csv")


def test_a_gap_in_the_time_is_no_service_and_is_named(tmp_path):
    case = write_case(path := tmp_path / "logged.csv")
    whole = life(tmp_path, [case])
    heading, rows = path.read_text().splitlines()[0], np.loadtxt(path, delimiter=",", skiprows=1)
    rows[20:, 0] += 3600
    np.savetxt(path, rows, "%.12g", ",", header=heading, comments="")
    found = life(tmp_path, [case])
    assert found.damage_per_year == pytest.approx(whole.damage_per_year)
    assert "logged.csv: the time has a gap of" in found.warnings[0]
