"""`benchtool weibull` and `benchtool demonstrate`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchbase.errors import InputError
from benchbase.inputs import noting_inputs
from benchbase.options import positive, share
from benchbase.units import HOUR
from benchtool.jobs.replacing import replaceable
from benchtool.life.fitting.demonstration import demonstrated_reliability, exposure_needed
from benchtool.life.fitting.fit import Bounds, Fit, extrapolation
from benchtool.life.fitting.lifetimes import Lifetimes, read_lifetimes
from benchtool.runlog.reader import read_run
from benchtool.validation.outcome import specimen_ends
from benchtool.views.life.reliability_report import Demonstrated, write_weibull_report

SHAPES = (0.05, 100.0)


@dataclass(frozen=True)
class WeibullResult:
    """A fit, with times in `unit`. Without a failure there is only a demonstrated reliability."""

    shape: float
    scale: float | None
    b10: float | None  # the life by which 10 % have failed
    unit: str
    specimens: int
    failures: int
    confidence: float
    shape_bounds: Bounds
    scale_bounds: Bounds
    b10_bounds: Bounds
    demonstrated_reliability: float | None  # at `life`, as a one-sided lower bound
    warnings: tuple[str, ...]
    report: Path | None
    interval_failures: int  # of the failures, those that were found some time after they happened
    replaced: tuple[Path, ...] = ()


@noting_inputs()
def fit_weibull(
    sources: str | Path | Sequence[str | Path],
    *,
    shape: float | None = None,
    life: str | float | None = None,
    confidence: str | float = 0.95,
    component: str | None = None,
    out: str | Path | None = None,
) -> WeibullResult:
    """Fit a table of lifetimes, or the specimens of several runs in equivalent field hours.

    A failure that an inspection found counts between that and the last one that found none.
    `shape` is taken as known. `life` asks for the reliability demonstrated at that time.
    With `out`, weibull.html is written into that folder.
    """
    paths = [Path(sources)] if isinstance(sources, str | Path) else list(map(Path, sources))
    level, shape = (
        share("--confidence", confidence),
        None if shape is None else checked_shape(shape),
    )
    data, warnings = _lifetimes(paths, component)
    at = None if life is None else positive("--life", life, data.unit or None)
    fit = None if shape and at and not data.failures else Fit.of(data, shape)
    used = fit.weibull.shape if fit else shape or 0.0
    proven = demonstrated_reliability(data, used, at, level) if at else None
    warnings += fit.warnings if fit else []
    if at and at > data.time.max() and (far := extrapolation(data, "The life asked for", at)):
        warnings.append(far)
    if at and shape is None:
        warnings.append("The demonstrated reliability takes the fitted shape as known.")
    report = None if out is None else Path(out) / "weibull.html"
    replaced = replaceable(report) if report else ()
    if report:
        shown = Demonstrated(at, proven, used) if at and proven is not None else None
        write_weibull_report(data, fit, level, shown, warnings, report)
    return WeibullResult(
        used,
        fit.weibull.scale if fit else None,
        fit.weibull.quantile(0.1) if fit else None,
        data.unit,
        int(data.count.sum()),
        data.failures,
        level,
        fit.shape_bounds(level) if fit else (used, used),
        fit.quantile_bounds(1 - math.exp(-1), level) if fit else (None, None),
        fit.quantile_bounds(0.1, level) if fit else (None, None),
        proven,
        tuple(warnings),
        report,
        data.interval_failures,
        replaced,
    )


def checked_shape(shape: float) -> float:
    """Return a Weibull shape that was given as an option."""
    if not SHAPES[0] <= shape <= SHAPES[1]:
        raise InputError(f"--shape: {shape} is not from {SHAPES[0]:g} to {SHAPES[1]:g}")
    return shape


def _lifetimes(paths: list[Path], component: str | None) -> tuple[Lifetimes, list[str]]:
    if len(paths) == 1 and not paths[0].is_dir():
        return read_lifetimes(paths[0])
    if not paths or len({path.resolve() for path in paths}) < len(paths):
        raise InputError("give one table of lifetimes, or the folders of runs, each once")
    _refuse_copies(paths)
    lives = [(path, end) for path in paths for end in specimen_ends(path, component)]
    ends = [end for _, end in lives]
    for path, end in lives:
        if end.name != ends[0].name:
            raise InputError(
                f'{path}: its end is that of "{end.name}", and that of {paths[0]} is of '
                f'"{ends[0].name}". Choose one with --component.'
            )
        if end.field_time_s <= 0:
            raise InputError(f"{path}: this run has done no damage yet. Leave it out.")
    time = np.array([end.field_time_s / HOUR for end in ends])
    failed = np.array([end.failed for end in ends])
    simulated = dict.fromkeys(path for path, end in lives if end.simulated)
    warnings = [f"{path} ran on the simulated rig." for path in simulated]
    warnings += [
        f"{path}: its plan has no inspections, so the failure counts at the stop at which it was "
        "found, which overstates the life. If you know better, give `validate --failed-at`."
        for path, end in lives
        if end.undated
    ]
    sound = np.array([end.last_sound_s / HOUR for end in ends])
    return Lifetimes(ends[0].name, "h", time, failed, np.ones(time.size), sound), warnings


def _refuse_copies(paths: list[Path]) -> None:
    """Refuse a backup beside its run, as one specimen would count twice."""
    begun: dict[float, Path] = {}
    for path in paths:
        for first in read_run(path).sessions[:1]:
            if (other := begun.setdefault(first.time, path)) != path:
                raise InputError(
                    f"{path} began at the very moment that {other} did, so one is a copy of the "
                    "other. Give only the newer."
                )


@dataclass(frozen=True)
class Demonstration:
    """So many specimens, each tested for so many service lives, demonstrate the reliability."""

    specimens: int
    lives: float
    failures: int  # that are allowed


def plan_demonstration(
    reliability: str | float,
    shape: float,
    *,
    confidence: str | float = 0.9,
    specimens: int | None = None,
    lives: float | None = None,
    failures: int = 0,
) -> Demonstration:
    """Return the test length for a number of specimens, or the specimens for a test length."""
    if (specimens is None) == (lives is None):
        raise InputError("give one of --specimens and --lives, and the other is worked out")
    if failures < 0 or (specimens is not None and specimens <= failures):
        raise InputError("--failures must be from 0 up to one less than the specimens")
    shape, wanted = checked_shape(shape), share("--reliability", reliability)
    exposure = exposure_needed(wanted, share("--confidence", confidence), failures)
    if specimens is not None:
        return Demonstration(specimens, (exposure / specimens) ** (1 / shape), failures)
    length = positive("--lives", lives or 0.0)
    log_count = math.log(exposure) - shape * math.log(length)
    if log_count > math.log(1e9):
        raise InputError(f"--lives: a test of {length:g} lives would need over a billion specimens")
    return Demonstration(max(math.ceil(math.exp(log_count)), failures + 1), length, failures)
