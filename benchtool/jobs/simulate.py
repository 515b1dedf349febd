"""`benchtool simulate`."""

import json
from dataclasses import dataclass
from pathlib import Path

from benchbase.errors import InputError
from benchbase.inputs import noting_inputs
from benchbase.output import write_text
from benchbase.workers import Progress
from benchtool.jobs.replacing import replaceable
from benchtool.turbine.batch import STAMPS, run_batch, yearly_energy
from benchtool.turbine.schedule import case_table, flow_table, schedule
from benchtool.turbine.site import read_site
from benchtool.turbine.tide.cases import flow_cases
from benchtool.views.simulation_report import write_simulation_report

TABLE_FILE, FLOW_FILE, REPORT_FILE = "cases.csv", "flow.csv", "report.html"


@dataclass(frozen=True)
class SimulationResult:
    """What was simulated, and where it is."""

    simulated: int  # the load files that were written
    skipped: int  # those kept, as their inputs are unchanged
    energy_mwh_per_year: float
    constituents: dict[str, float]  # major axes in m/s
    warnings: tuple[str, ...]
    folder: Path
    table: Path  # the table of cases
    flow: Path  # the flow series
    report: Path
    filled_share: float | None = None  # of the flow series, predicted; None without a record
    replaced: tuple[Path, ...] = ()


@noting_inputs()
def simulate_site(
    site: str | Path,
    out: str | Path,
    *,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> SimulationResult:
    """Write a site's load files, cases.csv, flow.csv and report.html into the folder `out`.

    A load file whose inputs are unchanged is kept. With `scheduler`, a Dask cluster simulates.
    """
    folder = Path(out)
    _check_folder(folder)
    read = read_site(site)
    speeds = read.turbine.cut_in, read.turbine.cut_out
    flow = flow_cases(
        read.tide, read.path.parent, read.path, *speeds, intensity=read.inflow.intensity
    )
    rows = schedule(flow, read.simulation, *speeds)
    table, series, report = folder / TABLE_FILE, folder / FLOW_FILE, folder / REPORT_FILE
    cases = [row.realisation for row in rows]
    replaced = replaceable(table, series, report)
    loads = replaceable(*(folder / case.file for case in cases))
    summaries, simulated = run_batch(read, cases, folder, (table, report), progress, scheduler)
    replaced += tuple(folder / case.file for case in simulated if folder / case.file in loads)
    write_text(series, flow_table(flow))
    write_text(table, case_table(rows))
    write_simulation_report(read, flow, rows, summaries, report)
    return SimulationResult(
        len(simulated),
        len(rows) - len(simulated),
        yearly_energy(rows, summaries),
        dict(flow.constituents),
        flow.warnings,
        folder,
        table,
        series,
        report,
        filled_share=flow.filled_share,
        replaced=replaced,
    )


def study_lines(table: Path, record: Path) -> str:
    """Return the lines with which a study takes these loads."""
    return (
        "reference:\n"
        "  life: 5 y\n"
        "  channels: {torque: torque, speed: speed}\n"
        f"  record: {json.dumps(record.as_posix(), ensure_ascii=False)}\n"
        f"  cases: {json.dumps(table.as_posix(), ensure_ascii=False)}"
    )


def _check_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Give a folder for the loads.")
    for name in (TABLE_FILE, FLOW_FILE, REPORT_FILE, "loads"):
        if (folder / name).exists() and not (folder / STAMPS).is_dir():
            raise InputError(
                f'{folder}: it holds a "{name}" that is not from a simulation. Give another folder.'
            )
