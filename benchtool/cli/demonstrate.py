"""`benchtool demonstrate`."""

from dataclasses import asdict
from typing import Annotated

import typer

from benchtool.cli.terminal import JsonFlag, print_json


def command(
    reliability: Annotated[
        str, typer.Option(help='The reliability to show at the service life, as "90 %".')
    ],
    shape: Annotated[float, typer.Option(help="The Weibull shape, taken as known.")],
    confidence: Annotated[str, typer.Option(help="The one-sided confidence level.")] = "90 %",
    specimens: Annotated[
        int | None, typer.Option(help="Work out how long to test this many specimens.")
    ] = None,
    lives: Annotated[
        float | None,
        typer.Option(
            help="Work out the number of specimens, if each is tested for this many lives."
        ),
    ] = None,
    failures: Annotated[int, typer.Option(help="How many specimens may fail and be replaced.")] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Find the test length or specimen count that demonstrates a reliability."""
    from benchtool.jobs.weibull import plan_demonstration

    test = plan_demonstration(
        reliability,
        shape,
        confidence=confidence,
        specimens=specimens,
        lives=lives,
        failures=failures,
    )
    if as_json:
        print_json(asdict(test))
    else:
        print(
            f"Test {test.specimens} specimens for {test.lives:.4g} times the service life each, "
            f"with at most {test.failures} failures."
        )
