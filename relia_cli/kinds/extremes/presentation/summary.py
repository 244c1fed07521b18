"""The answer, the sample and the fits in words and grids."""

import math
from collections.abc import Iterator

from relia_cli.display import capitalised, digits_to_tell, label_of, law_label, number, percent, span
from relia_cli.kinds.common.frequency import levels_table
from relia_cli.kinds.extremes.analysis import Analysis, LawFit
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of


def summarise(analysis: Analysis, confidence: float) -> Findings:
    found, spec = Findings(tables=_tables(analysis)), analysis.spec
    digits = digits_to_tell(analysis.record.sample.values.tolist())
    found.say(_answer(analysis, confidence, digits))
    found.say(" ".join(_sample(analysis)))
    for law, entry in analysis.fits.items():
        for text in _of_law(entry):
            found.say(f"{capitalised(law_label(law))}: {text}.")
    found.summary += [grid for grid in _grids(analysis, digits) if grid.rows]
    owners = [f"fits.{law}" for law in analysis.fits] + ["headline"] * (len(analysis.fits) > 1)
    found.headlines += [
        f"{owner}.return_levels[return_period={period:g}].level"
        for owner in owners
        for period in spec.return_periods
    ]
    if spec.sign < 0 and any(fit.problem.family.names[0] == "location" for fit in analysis.fitted.values()):
        found.warnings.append(
            "For minima, a location, scale and shape are those of the negated values. "
            "The levels have their own sign."
        )
    return found


def _tables(analysis: Analysis) -> dict[str, Table]:
    fits, unit = analysis.fits, analysis.record.unit
    of_periods = dict.fromkeys(("return_period", "interval_lower", "interval_upper"), "years") | {
        "level": unit
    }
    by_law = levels_table({law: entry.return_levels for law, entry in fits.items()}, unit)
    return {
        "return_levels": by_law,
        "headline": Table.from_rows(analysis.headline.return_levels, by_law.units),
        "fits": Table.from_rows(
            {"law": law, **(entry.parameters or {})}
            | {"log_likelihood": entry.log_likelihood, "aic": entry.aic}
            | {"anderson_darling": entry.anderson_darling, "converged": entry.converged}
            for law, entry in fits.items()
        ),
        "levels": Table.from_rows(
            ({"law": law} | keys_of(row) for law, entry in fits.items() for row in entry.levels or ()),
            of_periods,
        ),
    }


def _answer(analysis: Analysis, confidence: float, digits: int) -> str:
    if not (best := analysis.best_law):
        return "No law could be fitted to this record."
    record, spec = analysis.record, analysis.spec
    row = min(analysis.headline.return_levels, key=lambda row: abs(math.log(row.return_period / 100)))
    when = f" in {record.reference_year:g}" if spec.trend else ""
    at = " and ".join(f"{label_of(name)} {number(value)}" for name, value in record.covariates_at.items())
    how = {"ema": " as in Bulletin 17C", "bayes": " and Bayes' rule"}.get(spec.estimator, "")
    others = [law_label(law) for law in analysis.headline.laws if law != best]
    choice = (
        f" The interval also spans that of {' and of '.join(others)}, which the record cannot rule out."
        if others
        else " The other laws fit clearly worse." * (len(analysis.fitted) > 1)
    )
    return (
        f"The {row.return_period:,g}-year "
        f"{'low' if spec.sign < 0 else 'level'}{when}{f' at {at}' * bool(at)} is "
        f"{number(row.level, record.unit, digits)} ({percent(confidence)} interval "
        f"{span(row.interval, record.unit, digits)}), by the {law_label(best)} law{how}.{choice}"
    )


def _sample(analysis: Analysis) -> Iterator[str]:
    record, spec, count = analysis.record, analysis.spec, analysis.sample.count
    if spec.is_over_threshold:
        yield (
            f"The sample is {count:,} peaks of {record.label} past "
            f"{number(spec.sampling.threshold, record.unit, 6)}, "
            f"{number(record.sample.rate_per_year, digits=3)} a year. The T-year level is passed once in T "
            "years on average."
        )
        return
    extremes = "minima" if spec.sign < 0 else "maxima"
    taken = (
        f"values of {record.label}, taken as {extremes}"
        if record.method == "given"
        else f"{extremes} of {record.label}"
    )
    history = f", and {len(record.history_years):,} years of history" * bool(len(record.history_years))
    yield f"The sample is {count:,} yearly {taken}{history}."
    if (low := analysis.low_outliers) and low.count:
        cut, zeros = number(low.threshold, record.unit, 6), f", {low.zeros} of them dry" * bool(low.zeros)
        yield f"Years under {cut} are low outliers, and count only as being under it: {low.count}{zeros}."
    elif low:
        yield "It has no low outliers."
    yield "The T-year level has a yearly chance of 1/T of being passed."


def _of_law(entry: LawFit) -> Iterator[str]:
    for simpler, test in (("no trend", entry.trend_test), ("no covariates", entry.covariate_test)):
        if test and test.p_value is not None:
            shown = "under 0.001" if test.p_value < 0.001 else number(test.p_value, digits=2)
            yield f"the likelihood ratio against {simpler} has a p-value of {shown}"
    if entry.station_skew is not None:
        yield (
            f"the record's own skew is {entry.station_skew:.3f}, "
            f"with a mean square error of {number(entry.station_skew_mse, digits=3)}"
        )


def _grids(analysis: Analysis, digits: int) -> list[Grid]:
    unit = f" in {analysis.record.unit}" * bool(analysis.record.unit)
    headline = [
        [f"{row.return_period:,g}", number(row.level, digits=digits), span(row.interval, digits=digits)]
        for row in analysis.headline.return_levels
        if len(analysis.headline.laws) > 1
    ]
    periods = [
        [
            law_label(law),
            number(row.level, digits=6),
            _years(row.return_period),
            " to ".join(map(_years, row.interval)),
        ]
        for law, entry in analysis.fits.items()
        for row in entry.levels or ()
        if row.interval
    ]
    return [
        Grid(f"Return levels{unit}", ["years", "level", "interval"], headline),
        _by_law(analysis, "By each law" if headline else f"Return levels{unit}", digits),
        Grid(f"Return periods of levels{unit}", ["law", "level", "years", "interval"], periods),
        _parameters(analysis, digits),
    ]


def _years(period: float | None) -> str:
    return "never" if period is None else number(period, digits=3)


def _by_law(analysis: Analysis, title: str, digits: int) -> Grid:
    has = {
        "predictive level": analysis.spec.estimator == "bayes",
        "without censoring": analysis.spec.censor_below is not None,
    }
    rows = []
    for law, entry in analysis.fits.items():
        for index, row in enumerate(entry.return_levels):
            cells = [number(row.level, digits=digits), span(row.interval, digits=digits)]
            uncensored = (
                entry.uncensored_return_levels[index].level if entry.uncensored_return_levels else None
            )
            further = [
                "" if level is None else number(level, digits=digits)
                for level, is_shown in zip((row.predictive_level, uncensored), has.values(), strict=True)
                if is_shown
            ]
            rows.append(
                [
                    law_label(law),
                    f"{row.return_period:,g}",
                    *(cells if entry.converged else ["no fit", ""]),
                    *further,
                ]
            )
    return Grid(title, ["law", "years", "level", "interval", *filter(has.get, has)], rows)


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
    return Grid("Parameters", ["law", "AIC", "parameters"], rows)
