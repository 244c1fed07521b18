"""The answer, the sample and the fits in words and grids."""

import math

from relia_cli.display import capitalised, digits_to_tell, label_of, law_label, number, percent, span
from relia_cli.kinds.common.frequency import levels_table
from relia_cli.kinds.extremes.analysis import Analysis
from relia_cli.result import Findings, Grid, Table


def summarise(analysis: Analysis, confidence: float) -> Findings:
    found, spec, record = Findings(), analysis.spec, analysis.record
    digits = digits_to_tell(record.sample.values.tolist())
    found.say(_answer(analysis, confidence, digits))
    found.say(_sample(analysis))
    for law, entry in analysis.fits.items():
        if entry.trend_test and entry.trend_test.p_value is not None:
            found.say(
                f"{capitalised(law_label(law))}: the likelihood ratio against no trend has "
                f"p = {number(entry.trend_test.p_value, digits=2)}."
            )
    found.summary += [_levels(analysis, digits), _parameters(analysis, digits)]
    found.headlines += [
        f"fits.{law}.return_levels[return_period={period:g}].level"
        for law in analysis.fits
        for period in spec.return_periods
    ]
    found.tables["return_levels"] = levels_table(
        {law: entry.return_levels for law, entry in analysis.fits.items()}, record.unit
    )
    found.tables["fits"] = Table.from_rows(
        {"law": law, **(entry.parameters or {})}
        | {"log_likelihood": entry.log_likelihood, "aic": entry.aic}
        | {"anderson_darling": entry.anderson_darling, "converged": entry.converged}
        for law, entry in analysis.fits.items()
    )
    if spec.sign < 0 and any(fit.problem.family.names[0] == "location" for fit in analysis.fitted.values()):
        found.warnings.append(
            "For minima, a location, scale and shape are those of the negated values. "
            "The levels have their own sign."
        )
    return found


def _answer(analysis: Analysis, confidence: float, digits: int) -> str:
    if not (best := analysis.best_law):
        return "No law could be fitted to this record."
    record, spec = analysis.record, analysis.spec
    row = min(analysis.fits[best].return_levels, key=lambda row: abs(math.log(row.return_period / 100)))
    when = f" in {record.reference_year:g}" if spec.trend else ""
    return (
        f"The {row.return_period:,g}-year {'low' if spec.sign < 0 else 'level'}{when} "
        f"is {number(row.level, record.unit, digits)} "
        f"({percent(confidence)} interval {span(row.interval, record.unit, digits)}), "
        f"by the {law_label(best)} law{', which has the lowest AIC' * (len(analysis.fits) > 1)}."
    )


def _sample(analysis: Analysis) -> str:
    record, spec, count = analysis.record, analysis.spec, analysis.sample.count
    if spec.is_over_threshold:
        return (
            f"The sample is {count:,} peaks of {record.label} past "
            f"{number(spec.sampling.threshold, record.unit, 6)}, "
            f"{number(record.sample.rate_per_year, digits=3)} a year. "
            "The T-year level is passed once in T years on average."
        )
    extremes = "minima" if spec.sign < 0 else "maxima"
    taken = (
        f"values of {record.label}, taken as {extremes}"
        if record.method == "given"
        else f"{extremes} of {record.label}"
    )
    return (
        f"The sample is {count:,} yearly {taken}. "
        "The T-year level has a yearly chance of 1/T of being passed."
    )


def _levels(analysis: Analysis, digits: int) -> Grid:
    unit, is_censored = analysis.record.unit, analysis.spec.censor_below is not None
    rows = []
    for law, entry in analysis.fits.items():
        for index, row in enumerate(entry.return_levels):
            cells = [number(row.level, digits=digits), span(row.interval, digits=digits)]
            uncensored = (
                entry.uncensored_return_levels[index].level if entry.uncensored_return_levels else None
            )
            rows.append(
                [law_label(law), f"{row.return_period:,g}", *(cells if entry.converged else ["no fit", ""])]
                + ["" if uncensored is None else number(uncensored, digits=digits)] * is_censored
            )
    header = ["law", "years", "level", "interval"] + ["without censoring"] * is_censored
    return Grid("Return levels" + (f" in {unit}" if unit else ""), header, rows)


def _parameters(analysis: Analysis, digits: int) -> Grid:
    rows = [
        [
            law_label(law),
            "none" if entry.aic is None else f"{entry.aic:,.1f}",
            ", ".join(
                f"{label_of(name)} {number(value, digits=4 if index else digits)}"
                for index, (name, value) in enumerate(entry.parameters.items())
            ),
        ]
        for law, entry in analysis.fits.items()
        if entry.parameters
    ]
    return Grid("The fitted laws", ["law", "AIC", "parameters"], rows)
