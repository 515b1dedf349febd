import numpy as np
import pytest

from benchbase.documents import parse_model
from benchbase.errors import InputError
from benchtool.fatigue.components import Component
from tests.studies import FLANK


def test_an_absolute_curve_with_bends_is_straight_between_its_points():
    bends = [{"load": "2 kNm", "exponent": 12}, {"load": "1 kNm", "exponent": 4}]
    strength = {"load": "4 kNm", "cycles": 1e5}
    component = Component(**FLANK | {"exponent": 6, "bends": bends, "strength": strength})
    turns = component.capacity / component.turn_damage(np.array([8e3, 4e3, 2e3, 1e3, 500]))
    assert np.log2(turns / 1e5) == pytest.approx([-6, 0, 6, 18, 22])
    assert component.turn_damage(np.zeros(1)) == 0
    assert Component.model_validate(component.model_dump(mode="json")) == component


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"strength": {"load": "4 kN", "cycles": 1e5}}, "wrong kind of unit"),
        ({"strength": {"load": "1 Nm", "cycles": 1}, "knee": "2 Nm", "miner": "original"}, "below"),
        ({"bends": [{"load": f"{n} Nm", "exponent": 9} for n in (1, 2)]}, "highest load"),
        ({"curve_in": "ranges"}, "variation domain only"),
        (
            {"bends": [{"load": "2 Nm", "exponent": 9}], "knee": "1 Nm", "miner": "haibach"},
            "cut-off",
        ),
        (
            {"bends": [{"load": "2 Nm", "exponent": 9}], "knee": "3 Nm", "miner": "original"},
            "cut-off",
        ),
    ],
)
def test_an_impossible_curve_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        parse_model(Component, FLANK | keys, "study.yaml")


WELD = {
    "name": "weld",
    "load": "torque",
    "domain": "variation",
    "exponent": 3,
    "curve_in": "ranges",
}


def weld_cycles(ranges, **keys):
    """Return the cycles to failure, on a section in which 1 Nm gives 1 MPa."""
    weld = Component(**WELD | keys)
    assert Component.model_validate(weld.model_dump(mode="json")) == weld
    damage = weld.cycle_damage(np.array(ranges) / 2, np.zeros(len(ranges)))
    with np.errstate(divide="ignore"):
        return weld.capacity / damage


@pytest.mark.parametrize(
    "bend",
    [{"bends": [{"load": "52.63 Nm", "exponent": 5}]}, {"knee": "52.63 Nm", "miner": "haibach"}],
)
def test_dnvs_weld_curve_d_in_ranges(bend):
    cycles = weld_cycles([100, 10], strength={"load": "52.63 Nm", "cycles": 1e7}, **bend)
    assert np.log10(cycles * [100**3, 10**5]) == pytest.approx([12.164, 15.606], abs=5e-4)


def test_eurocodes_category_71_has_two_slopes_and_a_cut_off():
    curve = {"bends": [{"load": "52.3 Nm", "exponent": 5}], "knee": "28.7 Nm", "miner": "original"}
    cycles = weld_cycles(
        [142, 52.3, 28.71, 28.6], strength={"load": "71 Nm", "cycles": 2e6}, **curve
    )
    assert cycles == pytest.approx([2.5e5, 5e6, 1e8, np.inf], rel=5e-3)


def test_ranges_leave_the_static_load_and_other_plans_as_they_are():
    weld = Component(**WELD, strength={"load": "71 Nm", "cycles": 2e6, "static": "355 Nm"})
    assert weld.static_limit == 355
    assert "curve_in" not in Component(**FLANK).model_dump()
