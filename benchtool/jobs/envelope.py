"""The turbines and operating points that a rig can represent."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from benchbase.errors import InputError
from benchbase.inputs import noting_inputs
from benchtool.jobs.replacing import replaceable
from benchtool.turbine.curve import PAPER_TURBINE, read_curve
from benchtool.turbine.envelope import DIAMETERS, FLOWS, RATIOS, EnvelopePoint, envelope_point
from benchtool.views.rigs.envelope_report import write_envelope_report
from rigdrivers.profile import load_rig


@dataclass(frozen=True)
class EnvelopeResult:
    """Every point of the matrix, by diameter, then tip-speed ratio, then flow."""

    points: tuple[EnvelopePoint, ...]
    warnings: tuple[str, ...]
    report: Path | None
    replaced: tuple[Path, ...] = ()


@noting_inputs()
def rig_envelope(
    rig: str | Path,
    turbine: str | Path = PAPER_TURBINE,
    out: str | Path | None = None,
    *,
    diameters: Sequence[float] = DIAMETERS,
    flows: Sequence[float] = FLOWS,
    ratios: Sequence[float] = RATIOS,
) -> EnvelopeResult:
    """Find which operating points a rig can represent, and write envelope.html into any `out`.

    The points combine `diameters` (m), `flows` (m/s) and tip-speed `ratios`.
    """
    if not all(0 < value <= 1000 for value in (*diameters, *flows)):
        raise InputError("each diameter and flow must be above 0, and 1000 at the most")
    profile, curve = load_rig(rig), read_curve(turbine)
    axes = sorted(set(diameters)), sorted(set(filter(curve.covers, ratios))), sorted(set(flows))
    matrix = tuple(envelope_point(curve, profile.limits, d, v, r) for d, r, v in product(*axes))
    beyond = ", ".join(f"{ratio:g}" for ratio in ratios if not curve.covers(ratio))
    warnings = (f"Tip-speed ratios off the curve are left out: {beyond}.",) if beyond else ()
    report = None if out is None else Path(out) / "envelope.html"
    replaced = replaceable(report) if report else ()
    if report is not None:
        write_envelope_report(profile.name, curve, matrix, report, warnings)
    return EnvelopeResult(matrix, warnings, report, replaced)
