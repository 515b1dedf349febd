"""`benchtool maintain`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from benchtool.cli.terminal import JsonFlag, print_json, print_replaced, print_table, warn


def command(
    pm_cost: Annotated[float, Option(help="The cost of a planned task.")],
    cm_cost: Annotated[float, Option(help="The cost of a repair after failure.")],
    shape: Annotated[float | None, Option(help="The Weibull shape.")] = None,
    mtbf: Annotated[str | None, Option(help='The mean life, such as "35700 h".')] = None,
    scale: Annotated[str | None, Option(help="The Weibull scale, in place of --mtbf.")] = None,
    l10: Annotated[str | None, Option(help="A bearing's L10 life, in place of --mtbf.")] = None,
    fit: Annotated[
        Path | None, Option(help="A table of lifetimes to fit, in place of --mtbf.")
    ] = None,
    repair_time: Annotated[
        str | None, Option(help="The time out of service after a failure.")
    ] = None,
    pm_time: Annotated[
        str | None,
        Option(help="The time out of service for a planned task. If absent, the repair time."),
    ] = None,
    reliability: Annotated[
        str | None, Option(help='The reliability required over each interval, as "90 %".')
    ] = None,
    design_life: Annotated[str, Option(help="The time over which costs are added up.")] = "87600 h",
    other_failures: Annotated[
        float, Option(help="The failures a year of all other modules.")
    ] = 0.0,
    induced: Annotated[str, Option(help="The chance that a task causes a failure.")] = "5 %",
    out: Annotated[Path | None, Option(help="A folder for maintenance.html.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the best interval for preventive maintenance."""
    from benchtool.jobs.maintain import plan_maintenance
    from benchtool.views.life.reliability_report import feasibility, interval_table

    policy = plan_maintenance(
        pm_cost=pm_cost, cm_cost=cm_cost, shape=shape, mtbf=mtbf, scale=scale, l10=l10, fit=fit,
        repair_time=repair_time, pm_time=pm_time, reliability=reliability, design_life=design_life,
        other_failures=other_failures, induced=induced, out=out,
    )  # fmt: skip
    warn(policy.notes)
    if as_json:
        print_json(asdict(policy))
        return
    print_table(*interval_table(policy))
    print(feasibility(policy))
    if policy.availability:
        print(f"The availability is {100 * policy.availability:.4f} %.")
    if policy.report:
        print_replaced(policy.replaced)
        print(f"Report: {policy.report}")
