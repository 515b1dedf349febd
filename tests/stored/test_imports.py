"""Every import that a released manual has shown still works. This list only ever grows."""

from pkgutil import resolve_name

import pytest

_PUBLIC = """
BenchError InputError NoProgrammeError NotObeyedError add_note characterise_rig check_rig
continue_run count_cycles count_file export export_indicators file_schema fit_weibull hold_run
init_study inspect_file open_console plan_demonstration plan_emulation plan_maintenance plan_replay
plan_study predict_life read_loads read_plan rig_envelope rotor_coefficients run_demo run_plan
run_status score_predictions serve_sim_rig sign_plan simulate_site stop_run sweep_study
try_receivers validate_run verify_dossier watch_run write_dossier write_plc
"""
SHOWN = [
    *(f"benchtool:{name}" for name in _PUBLIC.split()),
    "benchtool.running.commands:send_command",
    "rigdrivers.indradrive:IndraDriveRig",
    "rigdrivers.profile:load_rig",
    "rigdrivers.rig:Enable",
    "rigdrivers.sim:SimulatedRig",
]


@pytest.mark.parametrize("name", SHOWN)
def test_a_released_name_can_be_imported(name):
    assert callable(resolve_name(name))
