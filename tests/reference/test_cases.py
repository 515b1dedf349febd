import numpy as np
import pytest

from benchbase.documents import parse_model, read_yaml
from benchbase.errors import InputError
from benchtool.study.reference.section import Reference
from tests.reference.cases import read_cases


@pytest.fixture
def cases(tmp_path):
    (tmp_path / "a.csv").write_text("time [min],Q [kNm],n [rpm]\n5,1,30\n15,-2,60\n")

    def read(**changes):
        section = {
            "life": "2 y",
            "channels": {"torque": "Q", "speed": "n"},
            "cases": [hours(100), {"file": "a.csv", "events_per_year": 7}],
        }
        reference = parse_model(Reference, section | changes, "s.yaml", "reference")
        return list(read_cases(reference, tmp_path, "s.yaml"))

    return read


def hours(value, file="a.csv"):
    return {"file": file, "hours_per_year": value}


def test_cases_are_in_si_scaled_and_weighted(cases):
    by_hours, by_events = cases(scale={"torque": -0.5})
    assert (by_hours.name, by_hours.time.tolist()) == ("a.csv", [300, 900])
    assert by_hours.loads["torque"].tolist() == [-500, 1000]
    assert by_hours.loads["speed"] == pytest.approx([np.pi, 2 * np.pi])
    assert (by_hours.repeats, by_events.repeats) == (2 * 100 * 6, 2 * 7)


def test_a_gap_is_no_part_of_a_case(cases, tmp_path):
    rows = "".join(f"{t + 9000 * (t > 20)},{t % 7},30\n" for t in range(37))
    (tmp_path / "a.csv").write_text("time [s],Q [kNm],n [rpm]\n" + rows)
    by_hours, _ = cases()
    assert by_hours.repeats == pytest.approx(2 * 100 * 100)
    assert "a gap of 2.5 h after 20 s" in by_hours.doubts[0].text


def test_shares_of_a_whole_year_fit(cases):
    assert sum(case.repeats for case in cases(cases=[hours(8766 / 7)] * 7)) == pytest.approx(105192)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"life": "0 h"}, "life: should be greater than 0"),
        ({"life": 5}, "life: 5 has no unit"),
        ({"cases": []}, "cases: should have at least 1"),
        ({"cases": [hours(8000), hours(767)]}, "cases: .* 8767, but a year has 8766 hours"),
        ({"cases": [hours(-1)]}, r"cases\[0\].hours_per_year: should be greater than 0"),
        ({"cases": [{"file": "a.csv"}]}, r"cases\[0\]: give exactly one"),
        ({"cases": [hours(1) | {"events_per_year": 1}]}, r"cases\[0\]: give exactly one"),
        ({"cases": [hours(1), hours(1, "b.csv")]}, r"cases\[1\].file: .*b.csv: cannot be read"),
        (
            {"channels": {"torque": "Qq"}},
            'channels.torque: a.csv has no channel "Qq". Did you mean',
        ),
        ({"channels": {"force": "Q"}}, 'channels.force: a.csv, channel "Q": .* wrong kind of unit'),
        ({"channels": {"thrust": "n"}}, 'channels.thrust: a.csv, channel "n": .* N or Nm'),
        ({"scale": {"torque": 0}}, "scale.torque is 0"),
        ({"scale": {"torque": 1e308}}, "scale.torque: .* too large"),
        ({"scale": {"force": 2}}, "scale.force is given, but channels.force is not"),
    ],
)
def test_errors_name_the_study_and_the_place(cases, changes, message):
    with pytest.raises(InputError, match=rf"^s\.yaml, reference(\.|: ){message}"):
        cases(**changes)


def test_a_public_study_gives_its_known_gear_flank_damage(shared):
    path = shared / "studies/nrel5mw-coupled.yaml"
    study = read_yaml(path)
    exponent = next(c["exponent"] for c in study["components"] if c["name"] == "gear flank")
    damage = 0
    for case in read_cases(parse_model(Reference, study["reference"], path), path.parent, path):
        turns = np.abs(case.loads["speed"][:-1]) * np.diff(case.time) / (2 * np.pi)
        damage += case.repeats * turns @ np.abs(case.loads["torque"][:-1]) ** exponent
    assert damage == pytest.approx(6.47398e50, rel=1e-5)
