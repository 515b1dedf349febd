"""The scores of remaining-life models, side by side, and their cone plots."""

from collections.abc import Callable, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.units import format_duration, time_unit
from benchtool.validation.prognosis.scoring import LAMBDAS, ModelMean, ScoredModel
from benchtool.views.charts import COLOURS, GREY, Chart, Trace, axis, band, chart, line, points
from benchtool.views.page import Page

Table = tuple[list[str], list[list[str]]]

_MOST_POINTS = 2000  # of one line
_FEW_POINTS = 30  # which are marked, as a line would hide how few they are
_PALETTE = (COLOURS[1], COLOURS[0], *COLOURS[2:6])
_MEANINGS = {
    "Relative accuracy": "1 - |error| / true remaining life, of the prediction that stood at the "
    "share lambda of the way from the model's first prediction to the failure. It is counted "
    "down by the time since it was made.",
    "Cumulative accuracy": "The mean relative accuracy of all predictions. The last ones weigh "
    "most, as little life is left then. Over the whole life, each error is divided by the time "
    "of failure instead.",
    "Horizon": "How long before the failure the error fell to alpha times the whole life: for "
    "good, as Saxena et al. are strictly read, or for the first time, as in NASA's progpy.",
    "Convergence": "The distance from the first prediction to the centroid of the area under the "
    "error. The shorter, the sooner the error shrank.",
    "Coverage": "The share of the predictions whose bounds hold the truth. Wide bounds cover "
    "easily, so read it with their width.",
    "PHM 2012 score": "1 for an exact prediction, halved for each 5 % by which the failure is put "
    "too late and each 20 % too early; the mean of all predictions.",
}


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:{'.3f' if abs(value) < 100 else '.3g'}}"


def _share(value: float | None) -> str:
    return "-" if value is None else f"{value * 100:{'.0f' if value < 100 else '.3g'}} %"


def _span(seconds: float | None, zero: str = "none") -> str:
    return "-" if seconds is None else format_duration(seconds) if seconds else zero


def metrics_table(models: Sequence[ScoredModel], alpha: float) -> Table:
    """Return the metrics of one specimen, with a column for each model."""
    cone = f"{alpha * 100:g} %"

    def at_lambda(index: int) -> Callable[[ScoredModel], str]:
        def cell(model: ScoredModel) -> str:
            if not model.alpha_lambda:
                return "-"
            check = model.alpha_lambda[index]
            if check.relative_accuracy is None:
                return "no failure foreseen"
            return f"{_number(check.relative_accuracy)} ({'in' if check.within else 'off'} cone)"

        return cell

    cells: dict[str, Callable[[ScoredModel], str]] = {
        "Predictions": lambda m: (
            f"{len(m.time_s)}" + f" ({m.unforeseen} of no failure)" * bool(m.unforeseen)
        ),
        "The first, at": lambda m: _span(m.time_s[0] if m.time_s else None, "0"),
        **{f"Relative accuracy at lambda {f:g}": at_lambda(i) for i, f in enumerate(LAMBDAS)},
        f"Time in the cone of {cone}": lambda m: _share(m.share_within),
        "Cumulative accuracy": lambda m: _number(m.cumulative_accuracy),
        "The same over the whole life (progpy)": lambda m: _number(m.cumulative_life_accuracy),
        "Horizon, for good (Saxena)": lambda m: _span(m.horizon_s),
        "Horizon, first entry (progpy)": lambda m: _span(m.first_entry_horizon_s),
        "Convergence": lambda m: _span(m.convergence_s, "0"),
        "Coverage of the bounds": lambda m: _share(m.coverage),
        "Their median width, of the truth": lambda m: _share(m.bounds_width),
        "PHM 2012 score": lambda m: _number(m.phm_score),
    }
    rows = [[name, *map(cell, models)] for name, cell in cells.items()]
    return [_specimen(models[0]), *(model.model for model in models)], rows


def _specimen(model: ScoredModel) -> str:
    return f"{model.specimen or 'Specimen'}, failed after {_span(model.failed_at_s)}"


def means_table(means: Sequence[ModelMean], alpha: float) -> Table:
    """Return the means over the specimens, with a column for each model."""
    rows = [
        ["Specimens", *(str(mean.specimens) for mean in means)],
        *(
            [
                f"Relative accuracy at lambda {f:g}",
                *(_number(m.relative_accuracy[i]) for m in means),
            ]
            for i, f in enumerate(LAMBDAS)
        ),
        [f"Time in the cone of {alpha * 100:g} %", *(_share(m.share_within) for m in means)],
        ["Cumulative accuracy", *(_number(m.cumulative_accuracy) for m in means)],
        ["Coverage of the bounds", *(_share(m.coverage) for m in means)],
        ["PHM 2012 score", *(_number(m.phm_score) for m in means)],
    ]
    return ["Mean over the specimens", *(mean.model for mean in means)], rows


def write_score_report(
    title: str,
    models: Sequence[ScoredModel],
    means: Sequence[ModelMean],
    alpha: float,
    warnings: Sequence[str],
    path: Path,
) -> None:
    """Write the report of `score`."""
    page = Page("Remaining-life scores", title)
    for warning in warnings:
        page.notice(warning)
    if len(means) < len(models):
        page.table(*means_table(means, alpha))
    colours = dict(zip((mean.model for mean in means), cycle(_PALETTE)))
    for specimen in dict.fromkeys(each.specimen for each in models):
        own = [each for each in models if each.specimen == specimen]
        page.heading(_specimen(own[0]))
        page.figures(*cone_charts(own, alpha, "time", [colours[each.model] for each in own]))
        page.table(*metrics_table(own, alpha))
    add_meanings(page)
    page.write(path)


def add_meanings(page: Page) -> None:
    """Add what the metrics mean."""
    with page.folded("What the metrics mean"):
        page.definitions(_MEANINGS)


def cone_charts(
    models: Sequence[ScoredModel], alpha: float, clock: str, colours: Sequence[str] = _PALETTE
) -> tuple[Chart, Chart]:
    """Return one specimen's predictions against the alpha-lambda cone, and against the band."""
    end = models[0].failed_at_s or 0.0
    size = time_unit(end)[1]
    ends, truth = [0, end / size], np.array([end / size, 0])
    share = f"\N{PLUS-MINUS SIGN}{alpha * 100:g} % of the"
    true = line("True", ends, truth, COLOURS[6], dash="dash", width=1.5)
    cone = [band(f"{share} remaining life", ends, truth * (1 - alpha), truth * (1 + alpha), GREY)]
    margin = alpha * truth[0]
    level = [band(f"{share} whole life", ends, truth - margin, truth + margin, GREY)]
    for row, (model, colour) in enumerate(zip(models, cycle(colours))):
        cone += _traces(model, colour, size)
        level += _traces(model, colour, size)[:1]
        checks = [(c.time_s, c.predicted_s) for c in model.alpha_lambda]
        x, y = np.array(checks, dtype=np.float64).reshape(-1, 2).T / size
        cone.append(_of(model, points("At lambda", x, y, colour, symbol="diamond", size=10)))
        depth = [-margin - 0.04 * truth[0] * (row + 1)] * 2
        for horizon, width in (model.first_entry_horizon_s, 1), (model.horizon_s, 5):
            if horizon:
                span = [(end - horizon) / size, end / size]
                level.append(_of(model, line("Horizon", span, depth, colour, width=width)))
    floor = -(alpha + 0.04 * (len(models) + 1)) * end
    titles = (
        "Alpha-lambda cone: lambdas as diamonds, bounds dotted",
        "Horizons: for good thick, first entry thin",
    )
    return (
        _chart(titles[0], [*cone, true], models, end, clock, -0.05 * end),
        _chart(titles[1], [*level, true], models, end, clock, floor),
    )


def remaining_chart(title: str, models: Sequence[ScoredModel], now: float, clock: str) -> Chart:
    """Return the predictions for a specimen that has not failed."""
    size = time_unit(now)[1]
    traces = [t for m, colour in zip(models, cycle(_PALETTE)) for t in _traces(m, colour, size)]
    return _chart(title, traces, models, now, clock, 0.0)


def _of(model: ScoredModel, trace: Trace, listed: bool = False) -> Trace:
    return trace | {"legendgroup": model.model, "showlegend": listed}


def _thinned(values: Sequence[float | None]) -> FloatArray:
    rows = np.linspace(0, len(values) - 1, min(len(values), _MOST_POINTS)).round().astype(np.int64)
    return np.array(values, dtype=np.float64)[rows]


def _traces(model: ScoredModel, colour: str, size: float) -> list[Trace]:
    time = _thinned(model.time_s) / size
    mode = {"mode": "lines+markers"} if time.size <= _FEW_POINTS else {}
    said = line(model.model, time, _thinned(model.predicted_remaining_s) / size, colour)
    bounds = [
        line(f"{model.model}, {name}", time, _thinned(bound) / size, colour, dash="dot", width=1)
        for name, bound in (("low", model.low_s), ("high", model.high_s))
        if bound is not None
    ]
    mark = {"marker": {"symbol": "line-ew-open"}}
    return [_of(model, said | mode, True), *(_of(model, each | mode | mark) for each in bounds)]


def _chart(
    title: str,
    traces: list[Trace],
    models: Sequence[ScoredModel],
    end: float,
    clock: str,
    floor: float,
) -> Chart:
    unit, size = time_unit(end)
    lives = [[v for v in model.predicted_remaining_s if v is not None] or [0.0] for model in models]
    # A model's first predictions rest on next to nothing, and would flatten all the others.
    typical = [float(np.median(each)) for each in lives]
    top = 1.5 * max(1.2 * end, *(t for t in typical if t <= 10 * max(end, min(typical))))
    bottom = min(floor, max(min(map(min, lives)), -end)) - 0.02 * top
    y = axis(f"remaining life [{unit}]", range=[bottom / size, top / size])
    return chart(title, traces, f"{clock} [{unit}]", y, height=400)
