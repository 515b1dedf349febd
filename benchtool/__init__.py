"""Fatigue-equivalent test programmes for drive-train test benches.

Each name below is imported when it is first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "BenchError": "benchbase.errors",
    "InputError": "benchbase.errors",
    "NotObeyedError": "benchtool.jobs.command",
    "NoProgrammeError": "benchtool.planning.errors",
    "add_note": "benchtool.jobs.note",
    "characterise_rig": "benchtool.jobs.characterise",
    "check_rig": "benchtool.jobs.check_rig",
    "continue_run": "benchtool.jobs.command",
    "count_cycles": "benchtool.fatigue.cycles",
    "count_file": "benchtool.jobs.count",
    "export": "benchtool.jobs.export",
    "export_indicators": "benchtool.jobs.indicators",
    "file_schema": "benchtool.jobs.schema",
    "fit_weibull": "benchtool.jobs.weibull",
    "hold_run": "benchtool.jobs.command",
    "init_study": "benchtool.jobs.init",
    "inspect_file": "benchtool.jobs.inspect",
    "open_console": "benchtool.jobs.console",
    "plan_demonstration": "benchtool.jobs.weibull",
    "plan_emulation": "benchtool.jobs.emulate",
    "plan_maintenance": "benchtool.jobs.maintain",
    "plan_replay": "benchtool.jobs.replay",
    "plan_study": "benchtool.jobs.plan",
    "predict_life": "benchtool.jobs.life",
    "read_loads": "benchtool.loads.formats",
    "read_plan": "benchtool.programme.plan",
    "rig_envelope": "benchtool.jobs.envelope",
    "rotor_coefficients": "benchtool.jobs.rotor",
    "run_demo": "benchtool.jobs.demo",
    "run_plan": "benchtool.jobs.run",
    "run_status": "benchtool.jobs.status",
    "score_predictions": "benchtool.jobs.score",
    "serve_sim_rig": "benchtool.jobs.sim_rig",
    "sign_plan": "benchtool.jobs.sign",
    "simulate_site": "benchtool.jobs.simulate",
    "stop_run": "benchtool.jobs.command",
    "sweep_study": "benchtool.jobs.sweep",
    "try_receivers": "benchtool.jobs.watch",
    "validate_run": "benchtool.jobs.validate",
    "verify_dossier": "benchtool.jobs.verify",
    "watch_run": "benchtool.jobs.watch",
    "write_dossier": "benchtool.jobs.dossier",
    "write_plc": "benchtool.jobs.plc",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'benchtool' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
