"""Field records take the same route to their loads as a study's cases."""

import numpy as np
import pytest
import yaml

import benchtool

STRENGTH = {"exponent": 3, "strength": {"load": "5 kNm", "cycles": 1e8}}
PARTS = [
    {"name": "gear", "load": "torque", "domain": "rotation", **STRENGTH},
    {"name": "shaft", "load": "torque", "domain": "variation", "mean_stress": 0.3, **STRENGTH},
]
MADE = {"units": {"a": "kNm"}, "resultants": {"T": ["a", "b"]}, "constants": {"n": "12 rpm"}}
A, B = np.random.default_rng(0).uniform(1, 2, (2, 40))


def write(path, heading, *columns):
    table = np.column_stack([np.arange(columns[0].size), *columns])
    np.savetxt(path, table, delimiter=",", header=f"time [s],{heading}", comments="")


def life(folder, field, **keys):
    write(folder / "raw.csv", "a,b [Nm]", A, 1000 * B)
    write(folder / "tidy.csv", "T [kNm],n [rpm]", np.hypot(A, B), 0 * A + 12)
    cases = [{"file": "raw.csv", "hours_per_year": 8766}]
    reference = {"life": "5 y", "channels": {"torque": "T", "speed": "n"}, "cases": cases}
    study = {"format": 1, "reference": reference | MADE | keys, "components": PARTS, "field": field}
    (folder / "s.yaml").write_text(yaml.safe_dump(study))
    return benchtool.predict_life(folder / "s.yaml")


def ratios(result):
    return [part.damage_per_year / part.reference_damage_per_year for part in result.parts]


@pytest.mark.parametrize("records", ["raw.csv", "tidy.csv"])
@pytest.mark.parametrize("scale", [{}, {"scale": None}])
def test_the_cases_loads_do_the_cases_damage(tmp_path, records, scale):
    field = {"records": records, "skip": "10 s", **scale}
    result = life(tmp_path, field, skip="10 s", scale={"torque": -2})
    assert ratios(result) == pytest.approx([1, 1])
    assert result.history[0].hours * 3600 == pytest.approx(29)


def test_a_records_own_units_and_keys_come_first(tmp_path):
    write(tmp_path / "own.csv", "a [Nm],b", 1000 * A, B)
    field = {"records": "own.csv", "units": {"b": "kNm"}, "constants": {"n": "24 rpm"}}
    assert sorted(ratios(life(tmp_path, field))) == pytest.approx([1, 2])


def test_a_fields_scale_replaces_the_references(tmp_path):
    result = life(tmp_path, {"records": "raw.csv", "scale": {}}, scale={"torque": 2})
    assert ratios(result) == pytest.approx([1 / 8, 1 / 8])


def test_a_gap_in_a_record_is_no_service(tmp_path):
    rows = (f"{t + 9000 * (t > 20)},{load},12\n" for t, load in enumerate(np.hypot(A, B)))
    (tmp_path / "off.csv").write_text("time [s],T [kNm],n [rpm]\n" + "".join(rows))
    result = life(tmp_path, {"records": "off.csv"})
    assert ratios(result) == pytest.approx([1, 1])
    assert any(text.startswith("off.csv: the time has a gap") for text in result.warnings)


def test_no_service_is_skipped_unasked(tmp_path):
    result = life(tmp_path, {"records": "raw.csv"}, skip="10 s")
    assert result.history[0].hours * 3600 == pytest.approx(39)
    assert any("Give field.skip" in warning for warning in result.warnings)
