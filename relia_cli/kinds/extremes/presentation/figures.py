"""The figures of a frequency analysis, and the tables behind them."""

from collections.abc import Iterable

from relia_cli.display import law_label, percent
from relia_cli.figures import Axis, Figure, Layer, Mark, Rule
from relia_cli.kinds.common.frequency import PERIOD_AXIS, curve_layers
from relia_cli.kinds.extremes.analysis import Analysis, Charts
from relia_cli.result import Findings, Table

_BOUNDS = ("interval_lower", "interval_upper")


def draw(analysis: Analysis, charts: Charts, confidence: float) -> Findings:
    found, record = Findings(), analysis.record
    level = Axis(record.label, record.unit)
    layers = tuple(curve_layers(analysis, found))
    caption = _caption(analysis, confidence)
    found.figures.append(
        Figure("return_levels", "Return levels", PERIOD_AXIS, level, layers, caption=caption)
    )
    columns = ("fitted", "observed", "threshold", "mean_excess", *_BOUNDS, "censor_below", "level")
    units = dict.fromkeys(columns, record.unit) | {"return_period": "years"}
    found.tables["quantiles"] = Table.from_rows(charts.quantiles, units)
    found.figures.append(_quantile_plot(analysis, level))
    found.tables["mean_residual_life"] = Table.from_rows(charts.mean_excesses, units)
    if analysis.spec.is_over_threshold:
        found.figures.append(_mean_residual_life(record.unit))
    if analysis.spec.censor_below is not None:
        found.tables["censoring"] = Table.from_rows(charts.censoring, units)
        found.figures.append(_censoring(analysis, analysis.spec.censor_below, level))
    return found


def _caption(analysis: Analysis, confidence: float) -> str:
    if not analysis.best_law:
        return ""
    caption = f"The band is the {percent(confidence)} interval of the {law_label(analysis.best_law)} law."
    if analysis.spec.trend:
        caption += (
            f" The curves are for {analysis.record.reference_year:g}; the observations keep their trend."
        )
    return caption


def _by_law(mark: Mark, table: str, x: str, y: str, laws: Iterable[str]) -> tuple[Layer, ...]:
    return tuple(Layer(mark, table, x, y, law_label(law), where={"law": law}) for law in laws)


def _quantile_plot(analysis: Analysis, level: Axis) -> Figure:
    layers = (
        Layer("line", "quantiles", "observed", "observed", "perfect fit", style="faint"),
        *_by_law("points", "quantiles", "fitted", "observed", analysis.fitted),
    )
    x, y = (Axis(f"{side} {level.label}", level.unit) for side in ("fitted", "observed"))
    return Figure("quantiles", "Quantile plot", x, y, layers)


def _mean_residual_life(unit: str) -> Figure:
    layers = (
        Layer("band", "mean_residual_life", "threshold", "", "", *_BOUNDS),
        Layer("line", "mean_residual_life", "threshold", "mean_excess"),
    )
    caption = "The generalised Pareto law suits the thresholds from which this line is straight."
    x, y = Axis("threshold", unit), Axis("mean excess", unit)
    return Figure("mean_residual_life", "Mean residual life", x, y, layers, caption=caption)


def _censoring(analysis: Analysis, chosen: float, level: Axis) -> Figure:
    title = f"The {max(analysis.spec.return_periods):,g}-year level against the censoring threshold"
    layers = _by_law("line", "censoring", "censor_below", "level", analysis.fitted)
    x = Axis("censored below", level.unit)
    return Figure("censoring", title, x, level, layers, (Rule("x", chosen, "chosen"),))
