"""`benchtool weibull`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from benchtool.cli.terminal import JsonFlag, print_json, print_replaced, print_table, warn


def command(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="FILE | RUN...", help="A table of lifetimes, or run folders."),
    ],
    shape: Annotated[float | None, typer.Option(help="Take this shape as known.")] = None,
    life: Annotated[
        str | None, typer.Option(help="Give the reliability demonstrated at this time.")
    ] = None,
    confidence: Annotated[str, typer.Option(help="The confidence level of the bounds.")] = "95 %",
    component: Annotated[
        str | None, typer.Option(help="The component whose life is taken from the runs.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="A folder for weibull.html.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a Weibull distribution to failures and survivors."""
    from benchtool.jobs.weibull import fit_weibull
    from benchtool.views.life.reliability_report import bounded_row

    fit = fit_weibull(
        sources, shape=shape, life=life, confidence=confidence, component=component, out=out
    )
    warn(fit.warnings)
    if as_json:
        print_json(asdict(fit))
        return
    level, unit = f"{100 * fit.confidence:g} %", f" [{fit.unit}]" if fit.unit else ""
    found = f", {fit.interval_failures} of them between inspections" * bool(fit.interval_failures)
    print(f"{fit.failures} of {fit.specimens} specimens failed{found}.")
    if fit.scale and fit.b10:
        rows = [
            bounded_row("shape", fit.shape, fit.shape_bounds),
            bounded_row(f"scale{unit}", fit.scale, fit.scale_bounds),
            bounded_row(f"B10{unit}", fit.b10, fit.b10_bounds),
        ]
        print_table(["", "estimate", f"lower, {level}", f"upper, {level}"], rows)
    if fit.demonstrated_reliability is not None:
        share = f"{100 * fit.demonstrated_reliability:.4g} %"
        print(f"With {level} confidence, at least {share} survive {life}.")
    if fit.report:
        print_replaced(fit.replaced)
        print(f"Report: {fit.report}")
