import pytest

import benchtool
from benchtool.planning.specimen import same_part
from benchtool.study.document import read_study
from tests.studies import SHAFT, write_study


def weld(size, **keys):
    bends = [{"load": f"{1.2 * size} Nm", "exponent": 7}]
    curve = {"strength": {"load": f"{2 * size} Nm", "cycles": 2e6}, "bends": bends}
    return SHAFT | curve | {"knee": f"{0.4 * size} Nm", "miner": "original"} | keys


def test_a_curve_in_ranges_gives_the_life_of_its_halves_and_the_report_says_which(tmp_path):
    parts = [weld(1), weld(2, name="weld", curve_in="ranges")]
    first, second = benchtool.predict_life(write_study(tmp_path, parts), out=tmp_path).parts
    assert first.damage_per_year == pytest.approx(second.damage_per_year, rel=1e-12)
    report = (tmp_path / "life.html").read_text(encoding="utf-8")
    assert "shaft: the loads of its S-N curve are amplitudes" in report
    assert "weld: the loads of its S-N curve are ranges" in report


def test_the_same_figures_in_ranges_are_another_part(tmp_path):
    part = SHAFT | {"strength": {"load": "2 Nm", "cycles": 2e6}}
    study = read_study(write_study(tmp_path, [part, part | {"name": "b", "curve_in": "ranges"}]))
    strong, weak = study.components
    assert strong.capacity == pytest.approx(2**5 * weak.capacity)
    assert not same_part(strong, weak)
