"""The figures of a frequency analysis, and the tables behind them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from relia_cli.display import law_label, percent
from relia_cli.figures import Axis, Figure, Layer, Mark, Rule
from relia_cli.kinds.common.frequency import PERIOD_AXIS, curve_layers, flood_layers, frequency_curve
from relia_cli.kinds.extremes.analysis import Analysis, Charts
from relia_cli.result import Findings, Table

_BOUNDS = ("interval_lower", "interval_upper")


def draw(analysis: Analysis, charts: Charts, confidence: float) -> Findings:
    found, record = Findings(), analysis.record
    level = Axis(record.label, record.unit)
    _return_levels(found, analysis, charts, confidence, level)
    if charts.floods.years is not None:
        _through_time(found, analysis, charts, level)
    if charts.curve:
        found.tables["frequency_curve"] = frequency_curve(
            charts.curve.values, charts.curve.exceedance, record.unit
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


def _return_levels(
    found: Findings, analysis: Analysis, charts: Charts, confidence: float, level: Axis
) -> None:
    layers, spec, best = (
        curve_layers(analysis, found),
        analysis.spec,
        analysis.fits.get(analysis.best_law or ""),
    )
    laws = " and ".join(map(law_label, analysis.headline.laws))
    caption = f"The band holds the {percent(confidence)} intervals of {laws}." * bool(laws)
    if not analysis.record.sample.is_stationary:
        caption += " The observations keep their trend or covariates, which the curves hold fixed."
    if best and best.posterior and charts.curve:
        periods = 1 / (charts.curve.exceedance if spec.sign > 0 else 1 - charts.curve.exceedance)
        is_shown = (best.curve[0].return_period <= periods) & (periods <= best.curve[-1].return_period)
        found.tables["predictive_curve"] = Table(
            {"return_period": periods[is_shown], "level": charts.curve.values[is_shown]},
            {"return_period": "years", "level": level.unit},
        )
        layers.append(
            Layer("line", "predictive_curve", "return_period", "level", "predictive", style="dashed")
        )
    if all(fit.problem.family.log_base for fit in analysis.fitted.values()) and best:
        level = replace(level, scale="log")
    if dry := np.count_nonzero(charts.floods.evidence == "dry"):
        caption += f" Dry years, {dry} in all, are not shown."
    figure = Figure(
        "return_levels", "Return levels", PERIOD_AXIS, level, tuple(layers), caption=caption.strip()
    )
    found.figures.append(figure)


def _through_time(found: Findings, analysis: Analysis, charts: Charts, level: Axis) -> None:
    layers, caption = flood_layers(charts.floods, "sample", "year"), ""
    if "dry" in charts.floods.evidence:
        layers.append(
            Layer("points", "sample", "year", "level", "dry", where={"evidence": "dry"}, style="faint")
        )
    if charts.stretches:
        # An empty row after each stretch parts it from the next.
        rows = [
            {"year": year, "threshold": threshold, "base": min(charts.floods.levels.min(), own.threshold)}
            for own in charts.stretches
            for year, threshold in (
                (own.first_year - 0.48, own.threshold),
                (own.last_year + 0.48, own.threshold),
                (own.last_year + 0.5, None),
            )
        ]
        found.tables["thresholds"] = Table.from_rows(rows, {"threshold": level.unit, "base": level.unit})
        layers = [
            Layer("band", "thresholds", "year", "", "threshold", "base", "threshold"),
            Layer("line", "thresholds", "year", "threshold", "threshold"),
            *layers,
        ]
        caption = (
            "A year in a shaded stretch counts as under its threshold, unless a flood is drawn above it."
        )
    if undated := len(analysis.record.undated_floods):
        caption += f" Floods whose year is not known, {undated} in all, are not shown."
    title = "The record through time"
    found.figures.append(Figure("record", title, Axis("year"), level, tuple(layers), caption=caption))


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
