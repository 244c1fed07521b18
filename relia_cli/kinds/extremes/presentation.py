"""The tables, figures and sentences of a frequency analysis."""

from dataclasses import replace
from typing import Any

import numpy as np

from relia_cli.display import digits_to_tell, label_of, number, percent, span
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.kinds.extremes.analysis import Analysis, levels_without_intervals
from relia_cli.kinds.extremes.record import FEWEST_EXTREMES, Record
from relia_cli.probability.estimates import normal_factor
from relia_cli.probability.extremes import diagnostics
from relia_cli.probability.extremes.fitting import LOCATION, LOG_SCALE, SHAPE
from relia_cli.result import Findings, Grid, Table

PERIOD_AXIS = Axis("return period", "years", "log")
_LEVEL_COLUMNS = ("level", "interval_lower", "interval_upper")


def _levels_table(rows: Any, record: Record) -> Table:
    return Table.from_rows(rows, dict.fromkeys(_LEVEL_COLUMNS, record.unit) | {"return_period": "years"})


def summarise(analysis: Analysis, confidence: float) -> None:
    found, spec, record = analysis.findings, analysis.spec, analysis.record
    fits, count, low = found.results["fits"], len(record.sample.values), spec.sign < 0
    digits = digits_to_tell(record.sample.values.tolist())
    if best := analysis.best:
        row = min(fits[best]["return_levels"], key=lambda row: abs(np.log(row["return_period"] / 100)))
        when = f" in {record.reference_year:g}" if spec.trend else ""
        found.say(
            f"The {row['return_period']:,g}-year {'low' if low else 'level'}{when} "
            f"is {number(row['level'], record.unit, digits)} "
            f"({percent(confidence)} interval {span(row['interval'], record.unit, digits)}), "
            f"by {best}{', the law with the lowest AIC' * (len(fits) > 1)}."
        )
    else:
        found.say("No law could be fitted to this record.")
    found.headlines += [
        f"fits.{law}.return_levels[return_period={period:g}].level"
        for law in fits
        for period in spec.return_periods
    ]
    if spec.is_over_threshold:
        found.say(
            f"The sample is {count:,} peaks of {record.name} past {spec.sampling.threshold:g}, "
            f"{number(record.sample.rate_per_year, digits=3)} a year. "
            "The T-year level is passed once in T years on average."
        )
    else:
        extremes = "minima" if low else "maxima"
        taken = (
            f"values of {record.name}, taken as {extremes}"
            if record.method == "given"
            else f"{extremes} of {record.name}"
        )
        found.say(
            f"The sample is {count:,} yearly {taken}. "
            "The T-year level has a yearly chance of 1/T of being passed."
        )
    for law, entry in fits.items():
        if test := entry.get("trend_test"):
            name, slope = list(entry["parameters"].items())[-1]
            found.say(
                f"{law}: {name} is {number(slope, digits=3)} (likelihood ratio against no trend: "
                f"p = {test['p_value']:.2g})."
            )
    rows = [
        [
            law,
            f"{row['return_period']:,g}",
            number(row["level"], digits=digits) if entry["converged"] else "no fit",
            span(row["interval"], digits=digits) if entry["converged"] else "",
        ]
        + (
            [
                number(entry["uncensored_return_levels"][index]["level"], digits=digits)
                if entry.get("uncensored_return_levels")
                else ""
            ]
            if spec.censor_below is not None
            else []
        )
        for law, entry in fits.items()
        for index, row in enumerate(entry["return_levels"])
    ]
    header = ["law", "years", "level", "interval"] + ["without censoring"] * (spec.censor_below is not None)
    found.summary.append(Grid("Return levels" + (f" in {record.unit}" if record.unit else ""), header, rows))
    found.tables["return_levels"] = _levels_table(
        ({"law": law} | row for law, entry in fits.items() for row in entry["return_levels"]), record
    )
    found.tables["fits"] = Table.from_rows(
        {"law": law, **(entry["parameters"] or {})}
        | {name: entry.get(name) for name in ("log_likelihood", "aic", "anderson_darling", "converged")}
        for law, entry in fits.items()
    )
    estimator = {"mle": "maximum likelihood", "lmoments": "L-moments", "moments": "moments"}[spec.estimator]
    found.method.append(
        f"Frequency analysis: laws fitted by {estimator} on standardised data, "
        f"with {spec.interval_method} intervals. Observations stand at Gringorten's positions."
    )
    if low and any(fit.problem.family.names[0] == "location" for fit in analysis.fits.values()):
        found.warnings.append(
            "For minima, the parameters of gumbel, gev, "
            "gpd and exponential are those of the negated values. The levels have their own sign."
        )


def curve_layers(analysis: Analysis, found: Findings, prefix: str = "") -> list[Layer]:
    """The fitted curves and the observations. Their tables go to `found`, named with `prefix`."""
    record, values = analysis.record, analysis.record.sample.values
    periods = np.empty(len(values))
    periods[np.argsort(-record.sample.sign * values, kind="stable")] = 1 / (
        diagnostics.plotting_positions(len(values)) * record.sample.rate_per_year
    )
    dated = {} if record.times is None else {"time": record.times, "year": record.years}
    found.tables[f"{prefix}sample"] = Table(
        {**dated, "level": values, "return_period": periods}, {"level": record.unit, "return_period": "years"}
    )
    observed = Layer("points", f"{prefix}sample", "return_period", "level", "observed", style="strong")
    if not analysis.best:
        return [observed]
    curves, label = f"{prefix}curves", " fit to the record" * bool(prefix)
    found.tables[curves] = _levels_table(analysis.curves, record)
    return [
        Layer(
            "band",
            curves,
            "return_period",
            "",
            analysis.best + label,
            "interval_lower",
            "interval_upper",
            where={"law": analysis.best},
        ),
        *(
            Layer("line", curves, "return_period", "level", law + label, where={"law": law})
            for law in analysis.fits
        ),
        observed,
    ]


def draw(analysis: Analysis, confidence: float) -> None:
    found, record = analysis.findings, analysis.record
    level = Axis(label_of(record.name), record.unit)
    caption = f"The band is the {percent(confidence)} interval of {analysis.best}." if analysis.best else ""
    caption += (
        f" The curves are for {record.reference_year:g}; the observations keep their trend."
        if analysis.spec.trend
        else ""
    )
    found.figures.append(
        Figure(
            "return_levels",
            "Return levels",
            PERIOD_AXIS,
            level,
            tuple(curve_layers(analysis, found)),
            caption=caption,
        )
    )
    _quantile_plot(analysis, level)
    _mean_residual_life(found, record, level, confidence)
    if analysis.spec.censor_below is not None:
        _censoring(analysis, level)


def _quantile_plot(analysis: Analysis, level: Axis) -> None:
    """Under a trend, each observation is first moved to the reference year."""
    rows: list[dict[str, Any]] = []
    for law, fitted in analysis.fits.items():
        problem, parameters = fitted.problem, fitted.standardised
        expected = problem.family.standard(parameters[SHAPE]).upper_quantile(
            diagnostics.plotting_positions(len(problem.data))
        )
        pairs = problem.restored(
            parameters[LOCATION]
            + np.exp(parameters[LOG_SCALE]) * np.column_stack([expected, -np.sort(-fitted.residuals)])
        )
        rows += [{"law": law, "fitted": model, "observed": seen} for model, seen in pairs.tolist()]
    analysis.findings.tables["quantiles"] = Table.from_rows(
        rows, {"fitted": level.unit, "observed": level.unit}
    )
    layers = (
        Layer("line", "quantiles", "observed", "observed", "perfect fit", style="faint"),
        Layer("points", "quantiles", "fitted", "observed", series="law"),
    )
    analysis.findings.figures.append(
        Figure(
            "quantiles",
            "Quantile plot",
            Axis(f"fitted {level.label}", level.unit),
            Axis(f"observed {level.label}", level.unit),
            layers,
        )
    )


def _mean_residual_life(found: Findings, record: Record, level: Axis, confidence: float) -> None:
    sign = record.sample.sign
    distinct = np.unique(sign * record.sample.values)
    thresholds = np.linspace(distinct[0], distinct[-min(6, len(distinct) - 1)], 30)
    counts, means, errors = diagnostics.mean_excess(sign * record.sample.values, thresholds).T
    margin = normal_factor(confidence) * errors
    columns = {
        "threshold": sign * thresholds,
        "mean_excess": means,
        "interval_lower": means - margin,
        "interval_upper": means + margin,
    }
    found.tables["mean_residual_life"] = Table(
        {**columns, "count": counts.astype(int)}, dict.fromkeys(columns, level.unit)
    )
    if record.sample.threshold is not None:
        layers = (
            Layer("band", "mean_residual_life", "threshold", "", "", "interval_lower", "interval_upper"),
            Layer("line", "mean_residual_life", "threshold", "mean_excess"),
        )
        caption = "A GPD suits the thresholds from which this line is straight."
        found.figures.append(
            Figure(
                "mean_residual_life",
                "Mean residual life",
                Axis("threshold", level.unit),
                Axis("mean excess", level.unit),
                layers,
                caption=caption,
            )
        )


def _censoring(analysis: Analysis, level: Axis) -> None:
    sample, period = analysis.record.sample, max(analysis.spec.return_periods)
    ordered = np.sort(sample.values)
    rows = [
        {"law": law, "censor_below": threshold} | levels[0]
        for law in analysis.fits
        for threshold in np.linspace(ordered[0], ordered[-FEWEST_EXTREMES], 25).tolist()
        if (levels := levels_without_intervals(law, replace(sample, censor_below=threshold), [period]))
    ]
    analysis.findings.tables["censoring"] = Table.from_rows(
        rows, {"censor_below": level.unit, "level": level.unit, "return_period": "years"}
    )
    layer, rule = (
        Layer("line", "censoring", "censor_below", "level", series="law"),
        Rule("x", analysis.spec.censor_below or 0.0, "chosen"),
    )
    title = f"The {period:,g}-year level against the censoring threshold"
    analysis.findings.figures.append(
        Figure("censoring", title, Axis("censored below", level.unit), level, (layer,), (rule,))
    )
