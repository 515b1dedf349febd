"""A signed plan of format 2, and its run, paused at an inspection.

The release that brought the format made them and their pins. Neither is ever remade.
"""

import json
import shutil
from pathlib import Path

import pytest

import benchtool
from tests.stored import pins

STORED = Path(__file__).with_name("format-2")
PINS = json.loads((STORED / "pins.json").read_text(encoding="utf-8"))


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(STORED / "run", tmp_path / "run")


def test_every_setpoint_is_as_released():
    assert pins.planned_setpoints(STORED / "plan") == PINS["setpoints"]


def test_the_log_has_the_same_plan_and_damage(run):
    result = benchtool.validate_run(run)
    assert result.plan_id == PINS["id"]
    applied = {component.name: component.applied_ratio for component in result.components}
    assert applied == pytest.approx(PINS["applied"], rel=1e-9)


def test_the_run_goes_on_to_a_dossier_that_verifies(run, tmp_path):
    assert benchtool.run_plan(STORED / "plan", run, fast=True, resume=True).state == "finished"
    assert benchtool.validate_run(run).passed
    benchtool.write_dossier(run, tmp_path / "dossier")
    assert benchtool.verify_dossier(tmp_path / "dossier").verified


def test_its_checkpoint_goes_on_with_the_same_steps(run):
    assert pins.step_digest(pins.resumed_steps(run)) == PINS["resumed steps"]
