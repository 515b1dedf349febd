"""`benchtool maintain`."""

from dataclasses import dataclass, replace
from pathlib import Path

from benchbase.errors import InputError
from benchbase.inputs import noting_inputs
from benchbase.options import positive, share
from benchbase.units import HOUR, YEAR, unit_factor
from benchtool.jobs.replacing import replaceable
from benchtool.jobs.weibull import checked_shape
from benchtool.life.fitting.fit import Fit
from benchtool.life.fitting.lifetimes import read_lifetimes
from benchtool.life.maintenance import Burden
from benchtool.life.policy import Module, Policy, best_policy
from benchtool.life.weibull import Weibull
from benchtool.views.life.reliability_report import write_maintenance_report


@dataclass(frozen=True)
class MaintenanceResult(Policy):
    """The best intervals, and their report if one was asked for."""

    report: Path | None
    replaced: tuple[Path, ...] = ()


@noting_inputs()
def plan_maintenance(
    *,
    pm_cost: float,
    cm_cost: float,
    shape: float | None = None,
    mtbf: str | None = None,
    scale: str | None = None,
    l10: str | None = None,
    fit: str | Path | None = None,
    repair_time: str | None = None,
    pm_time: str | None = None,
    reliability: str | float | None = None,
    design_life: str = "87600 h",
    other_failures: float = 0.0,
    induced: str | float = 0.05,
    out: str | Path | None = None,
) -> MaintenanceResult:
    """Find a module's best maintenance intervals. The options are those of `benchtool maintain`.

    With `out`, maintenance.html is written into that folder.
    """
    sources = {"--mtbf": mtbf, "--scale": scale, "--l10": l10, "--fit": fit}
    weibull, warnings = _weibull(shape, sources)
    downtime = None
    if repair_time is not None:
        repair = positive("--repair-time", repair_time, "h")
        downtime = Burden(weibull, positive("--pm-time", pm_time or repair_time, "h"), repair)
    elif pm_time is not None:
        raise InputError("--pm-time: availability needs --repair-time as well")
    module = Module(
        weibull,
        Burden(weibull, positive("--pm-cost", pm_cost), positive("--cm-cost", cm_cost)),
        downtime,
        None if reliability is None else share("--reliability", reliability),
        positive("--design-life", design_life, "h"),
        other_failures and positive("--other-failures", other_failures) * HOUR / YEAR,
        share("--induced", induced),
    )
    policy = best_policy(module)
    policy = replace(policy, notes=(*warnings, *policy.notes))
    report = None if out is None else Path(out) / "maintenance.html"
    replaced = replaceable(report) if report else ()
    if report:
        write_maintenance_report(module, policy, report)
    return MaintenanceResult(**vars(policy), report=report, replaced=replaced)


def _weibull(
    shape: float | None, sources: dict[str, str | Path | None]
) -> tuple[Weibull, list[str]]:
    given = {option: str(value) for option, value in sources.items() if value is not None}
    if len(given) != 1:
        raise InputError(f"give the life by exactly one of {', '.join(sources)}")
    ((option, value),) = given.items()
    shape = None if shape is None else checked_shape(shape)
    if option == "--fit":
        data, warnings = read_lifetimes(Path(value))
        try:
            hours = unit_factor(data.unit, "h")
        except InputError as error:
            raise InputError(
                f'{value}, column "time": {error}. Head it like "time [h]".'
            ) from error
        fitted = Fit.of(data, shape)
        in_hours = replace(fitted.weibull, scale=fitted.weibull.scale * hours)
        return in_hours, warnings + fitted.warnings
    if shape is None:
        raise InputError(f"{option} needs the Weibull's --shape. For a bearing's L10 it is 1.5.")
    time = positive(option, value, "h")
    if option == "--l10":
        return Weibull.from_quantile(shape, 0.1, time), []
    return Weibull.from_mean(shape, time) if option == "--mtbf" else Weibull(shape, time), []
