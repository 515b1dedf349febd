"""`benchtool dossier`."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchbase.errors import InputError
from benchbase.output import check_unused, write_folder
from benchbase.workers import Progress
from benchtool.dossier.deviations import find_deviations
from benchtool.dossier.evidence import gather
from benchtool.dossier.manifest import DEVIATIONS_FILE, MANIFEST_FILE, PDF_FILE, Manifest
from benchtool.jobs.validate import check_tolerance
from benchtool.programme.plan import PLAN_FILE
from benchtool.runlog.logbook import check_attachments
from benchtool.runlog.reader import read_run
from benchtool.validation.log_count import count_log
from benchtool.validation.verdict import judge
from benchtool.views.dossier.contents import compose
from benchtool.views.dossier.history import deviations_csv
from benchtool.views.dossier.record import Record

_LONGEST_SPECIMEN = 500


@dataclass(frozen=True)
class DossierResult:
    """A written dossier, and its verdict."""

    folder: Path
    pdf: Path
    manifest: Path
    fingerprint: str  # one hash for all the evidence, also shown in the PDF
    plan_id: str
    simulated: bool
    passed: bool
    summary: str
    deviations: int  # the number of entries in deviations.csv
    warnings: tuple[str, ...]


def write_dossier(
    run_path: str | Path,
    out: str | Path,
    *,
    specimen: str = "",
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> DossierResult:
    """Write the record of a run so far into a new folder, whole or not at all.

    `specimen` says what was tested. `tolerance` is the plan's unless given. The run is only read.
    """
    check_tolerance(tolerance)
    specimen = " ".join(specimen.split())
    if len(specimen) > _LONGEST_SPECIMEN or not specimen.isprintable():
        raise InputError(f"--specimen: give up to {_LONGEST_SPECIMEN} characters of plain text")
    folder, log = Path(out), read_run(run_path)
    check_unused(folder, "A dossier may have been signed, so none is overwritten.")
    if faults := check_attachments(log):
        raise InputError(f"{faults[0]} Restore a copy.")
    counted = count_log(log, progress and partial(progress, "counting"))
    verdict = judge(log, counted, log.plan.tolerance if tolerance is None else tolerance)
    hashing = progress and partial(progress, "hashing")
    evidence = gather(log, counted.end, verdict, specimen, hashing)
    deviations = find_deviations(log, counted.end, verdict.tolerance)
    if progress:
        progress("typesetting", 0.0)
    document = compose(Record(log, counted, verdict, deviations, evidence))
    files = {
        PDF_FILE: document.pdf(),
        DEVIATIONS_FILE: deviations_csv(log, deviations).encode(),
        PLAN_FILE: log.plan.to_json().encode(),
    }
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    manifest = Manifest(run=_ways_to(log.folder, folder), files=hashes, evidence=evidence)
    write_folder(folder, files | {MANIFEST_FILE: manifest.to_json().encode()})
    warnings = [*verdict.warnings, *document.warnings]
    if log.live:
        warnings.append("The run is live, so this is an interim dossier of what is logged so far.")
    if not evidence.specimen:
        warnings.append("The dossier does not say what was tested. --specimen names it.")
    return DossierResult(
        folder,
        folder / PDF_FILE,
        folder / MANIFEST_FILE,
        evidence.fingerprint,
        verdict.plan_id,
        verdict.simulated,
        verdict.passed,
        verdict.summary,
        len(deviations),
        tuple(warnings),
    )


def _ways_to(run: Path, dossier: Path) -> tuple[str, ...]:
    """The relative one goes first, so that a copy of both folders is checked against itself."""
    ways = [run.resolve().as_posix()]
    with suppress(ValueError):  # on another of Windows's drives
        ways.insert(0, Path(os.path.relpath(run.resolve(), dossier.resolve())).as_posix())
    return tuple(ways)
