"""The sides of a component, and the parts that a test must spare."""

import math

import numpy as np
import pytest

from benchbase.errors import InputError
from benchtool.fatigue.counting import DamageCounter, turn_matrix
from benchtool.fatigue.matrix import Grid
from benchtool.reference.cases import list_cases
from benchtool.reference.collectives import count_cases
from benchtool.study.document import read_study
from tests.study.hubs import FIXED, SPEED, on, write_hub, write_study

SUN = "stage 1 sun pitting"
MAIN = {"name": "main", "kind": "ball", "load_rating": "1 kN", "load": "thrust"}
LOADS = {
    "mixed": {"sum": {"torque": 1, "tilt": 0.5}},
    "driving": {"positive": "torque"},
    "braking": {"negative": "torque"},
    "either": {"sum": {"driving": 1, "braking": 2}},
}


def turning(load, **keys):
    return on(load, domain="rotation", **keys)


@pytest.mark.parametrize(
    ("entry", "sides"),
    [
        (turning("torque"), [1, -1]),
        (turning("mixed"), [1, -1]),
        (turning("thrust", sides="apart"), [1, -1]),
        (turning("torque", sides="together"), [None]),
        (turning("either"), [None]),
        (turning("thrust"), [None]),
        (on("torque"), [None]),
        ({"part": SUN}, [1, -1]),
        ({"part": SUN, "sides": "together"}, [None]),
        ({"part": "stage 1 planet bending"}, [None]),
    ],
)
def test_sides_are_apart_where_a_torque_can_reverse(tmp_path, entry, sides):
    gearbox = "generic-1500kw" if "part" in entry else None
    path = write_study(tmp_path, loads=LOADS, components=[entry], gearbox=gearbox)
    (component,) = read_study(path).components
    assert [each.side for each in component.by_side()] == sides
    assert all(each.by_side() == (each,) for each in component.by_side())


def test_each_component_has_the_scatter_of_its_part(tmp_path):
    entries = [{"part": SUN, "name": "sun"}, on("torque")]
    reliability = {"shape": 3, "parts": {SUN: {"shape": 2}}}
    path = write_study(
        tmp_path, components=entries, gearbox="generic-1500kw", reliability=reliability
    )
    found = [(s.shape, s.failure_probability) for s in read_study(path).scatter.values()]
    assert found == [(2, 0.01), (3, 0.5)]


def test_a_side_takes_the_turns_and_the_damage_of_its_own_sign(tmp_path):
    torque = FIXED["tilt"] + 5
    write_hub(tmp_path / "hub.csv", FIXED | {"torque": torque})
    study = read_study(write_study(tmp_path, components=[turning("torque")]))
    sides, torque, grid = study.components[0].by_side(), torque[:-1], Grid(1, 0, 1)
    cases = list_cases(study.reference, tmp_path, study.path)
    reference, repeats = count_cases(cases, sides, "half"), cases[0].read().repeats
    counter = DamageCounter(sides, [grid, grid], 20)
    counter.feed({"torque": torque, "speed": np.full(torque.size, SPEED)})
    turn = SPEED / math.tau / 20
    for side, logged in zip(sides, counter.matrices(), strict=True):
        own = torque[side.side * torque > 0]
        wanted = turn * np.array([own.size, np.sum(own**4)])
        planned = turn_matrix(side, grid, torque, np.full(torque.size, turn))
        for matrix, times in ((logged, 1), (planned, 1), (reference.matrices[side], repeats)):
            assert [matrix.count.sum(), matrix.total] == pytest.approx(wanted * times)
        assert reference.tilted_damage(side, 0) == pytest.approx(wanted[1] * repeats)


def test_every_described_part_is_watched_with_its_limits(tmp_path):
    strength = {"load": "5 Nm", "cycles": 1e6, "static": "9 Nm"}
    path = write_study(
        tmp_path,
        test={"allow": {SUN: {"miner": 5, "load": "6000 kNm"}, "part": {"miner": 2}}},
        gearbox="generic-1500kw",
        bearings=[MAIN, MAIN | {"name": "rear", "static_rating": "300 N", "factor": 2}],
        components=[on("torque", strength=strength), {"part": SUN, "name": "flank"}],
    )
    study = read_study(path)
    parts = {p.component.name: (p.static_limit, p.most_miner) for p in study.parts}
    assert {*study.components} <= {p.component for p in study.parts}
    assert SUN not in parts
    wanted = {"flank": (6e6, 5), "part": (9, 2), "main": (500, None), "rear": (150, None)}
    assert {name: parts[name] for name in wanted} == wanted
    assert 3e6 < parts["stage 1 sun bending"][0] < 3e7


def test_a_part_without_its_load_is_left_out_with_a_warning(tmp_path):
    bearings = [MAIN, MAIN | {"name": "rear", "load": "force"}]
    study = read_study(write_study(tmp_path, test={"rig": "multi-axis"}, bearings=bearings))
    assert not study.parts
    assert "spares main, as the rig multi-axis applies no thrust" in " ".join(study.warnings)
    assert "spares rear, as reference.channels has no force" in " ".join(study.warnings)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"test": {"allow": {"mian": {"miner": 2}}}}, 'test.allow: there is no part "mian".*main'),
        ({"test": {"allow": {"part": {"miner": 2}}}}, "has no `strength`"),
        ({"test": {"allow": {"main": {"load": "1 kNm"}}}}, "test.allow.main.load: .*wrong kind"),
        ({"test": {"allow": {"main": {"load": "-1 kN"}}}}, "above zero"),
        ({"test": {"allow": {"main": {}}}}, "give `miner`, `load` or both"),
        ({"components": [on("torque", sides="apart")]}, "rotation domain only"),
        ({"components": [turning("torque", side=1)]}, 'unknown key "side".*sides'),
        ({"gearbox": "generic-1500"}, "gearbox.*generic-1500kw"),
    ],
)
def test_faults_are_named(tmp_path, sections, message):
    with pytest.raises(InputError, match=message):
        read_study(write_study(tmp_path, bearings=[MAIN], **sections))
