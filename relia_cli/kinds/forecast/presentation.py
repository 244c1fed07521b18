from collections.abc import Iterator, Mapping

from relia_cli.display import Labels, number, percent, span
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.kinds.forecast.analysis import ForecastResults
from relia_cli.kinds.forecast.analysis.performance import Performance
from relia_cli.kinds.forecast.analysis.single import Assessment, Observed
from relia_cli.kinds.forecast.analysis.together import Together
from relia_cli.kinds.forecast.spec import ForecastStudy
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of

_NOTED, _DOUBTED = 0.05, 0.01
"""Levels of the tests. With three tests of each error, 5% would doubt one sound record in seven."""
_METHOD = "Forecast errors (Dong and Lu 2015): each is taken to be normal, and fails above its threshold."
_LIMITS = (
    "The method gives the reliability indices that its paper prints for one reservoir. It takes one normal "
    "law to hold for all floods, which can be tested only on pairs of observed and forecast values, and "
    "only weakly on few. The systems count forecasts that are too high, not those that are too low."
)
_MIXED_UNITS = (
    "The paper's performance functions add and multiply errors of different units, so their values change "
    "with the units chosen. They compare cases; they are no basis for a decision."
)
_SYSTEMS = {"series": "any is too high", "parallel": "all are too high"}


def present(study: ForecastStudy, results: ForecastResults, labels: Labels) -> Findings:
    found = Findings(results=keys_of(results), method=[_METHOD], limits=[_LIMITS])
    found.extend(_each_error(results.errors, labels))
    found.figures += _figures(study.threshold_fraction)
    if results.together:
        found.extend(_together(results.together))
    if results.performance:
        found.extend(_performance(results.performance, [labels(name) for name in results.errors], labels))
    return found


def _each_error(errors: Mapping[str, Assessment], labels: Labels) -> Findings:
    found = Findings()
    for name, error in errors.items():
        chances, within = error.chances, ""
        if error.observed:
            within = f"{' to '.join(map(percent, error.observed.pf_interval))}; "
        found.say(
            f"The {labels(name)} error is above its threshold of {number(chances.threshold, error.unit)} "
            f"with a chance of {percent(chances.pf)} ({within}reliability index {chances.beta:.2f}). "
            f"Counting forecasts that are too low as well, it is {percent(chances.pf_two_sided)}."
        )
        found.headlines += [f"errors.{name}.pf", f"errors.{name}.pf_two_sided"]
        for p_value, doubt in _failed_tests(labels(name), error.observed) if error.observed else ():
            if p_value < _DOUBTED:
                found.doubts.append(doubt)
            elif p_value < _NOTED:
                found.warnings.append(doubt.text)
    observed = {name: error.observed for name, error in errors.items() if error.observed}
    found.tables = {
        "errors": Table.from_rows(
            {"error": name} | {key: value for key, value in keys_of(error).items() if key != "sweep"}
            for name, error in errors.items()
        ),
        "threshold_sweep": Table.from_rows(
            {"error": name} | keys_of(row) for name, error in errors.items() for row in error.sweep
        ),
        "normal_plot": Table.from_rows(
            {"error": name, "normal_score": score, "standardised_error": value}
            for name, item in observed.items()
            for score, value in zip(item.normal_scores, item.standardised_errors, strict=True)
        ),
    }
    if observed:
        header = ["error", "pairs", "too high", "too high or low", "qualified", "NSE", "RMSE"]
        rows = [_observed_row(labels(name), item, errors[name].unit) for name, item in observed.items()]
        found.summary.append(Grid("As observed", header, rows))
    return found


def _observed_row(label: str, item: Observed, unit: str) -> list[str]:
    shares = map(percent, (item.observed_share, item.observed_share_two_sided, item.qualified_rate))
    return [label, f"{item.count:,}", *shares, f"{item.nse:.3f}", number(item.rmse, unit)]


def _failed_tests(label: str, observed: Observed) -> Iterator[tuple[float, Doubt]]:
    """Each test's p-value, with what is to be said if that is small."""
    p_value = observed.lilliefors.p_value
    text = (
        f"The {label} errors are not normal (Lilliefors p = {p_value:.2g}), so their chances may mislead. "
        f"The observed share above the threshold is {percent(observed.observed_share)}."
    )
    yield p_value, Doubt("errors_not_normal", text)
    for what, test in (
        ("error", observed.error_on_forecast),
        ("size of the error", observed.size_on_forecast),
    ):
        text = (
            f"For {label}, the {what} depends on the forecast (correlation {test.correlation:.2f}), "
            "so one law does not hold for all floods."
        )
        yield test.p_value, Doubt("errors_depend_on_forecast", text)


def _figures(fraction: float) -> list[Figure]:
    normal = (
        Layer("line", "normal_plot", "normal_score", "normal_score", "normal law", style="faint"),
        Layer("points", "normal_plot", "normal_score", "standardised_error", series="error"),
    )
    sweep = (
        Layer("line", "threshold_sweep", "threshold_fraction", "pf", series="error"),
        Layer(
            "line", "threshold_sweep", "threshold_fraction", "pf_two_sided", series="error", style="dashed"
        ),
    )
    return [
        Figure(
            "normal_plot",
            "Normal probability plot of the errors",
            Axis("normal score"),
            Axis("standardised error"),
            normal,
        ),
        Figure(
            "threshold_sweep",
            "Failure against the threshold",
            Axis("threshold over the sd of the observed values"),
            Axis("probability of failure"),
            sweep,
            (Rule("x", fraction, "the study's threshold"),),
            "Solid lines count forecasts that are too high; dashed lines also those that are too low.",
        ),
    ]


def _together(together: Together) -> Findings:
    system, found = together.system, Findings(headlines=["system.series.exact", "system.parallel.exact"])
    found.say(
        f"At least one error is too high with a chance of {percent(system['series'].exact)}, "
        f"and all are at once with {percent(system['parallel'].exact)}."
    )
    rows = [
        [_SYSTEMS[name], number(item.exact, digits=3), span(item.narrow, digits=3), span(item.wide, digits=3)]
        for name, item in system.items()
    ]
    header = ["system", "exact chance", "narrow bounds", "wide bounds"]
    found.summary.append(Grid("The errors as a system", header, rows))
    found.tables["system"] = Table.from_rows(
        {"system": name, "exact": item.exact, "narrow_interval": item.narrow, "wide_interval": item.wide}
        for name, item in system.items()
    )
    found.tables["correlations"] = Table.from_rows(together.correlations)
    return found


def _performance(performance: Performance, errors: list[str], labels: Labels) -> Findings:
    found = Findings(limits=[_MIXED_UNITS])
    sweeps = {"correlation": performance.correlation_sweep, "resistance": performance.resistance_sweep}
    for row in (*performance.rows, *performance.correlation_sweep, *performance.resistance_sweep):
        about, estimate = f"performance function {row.case.function}", row.outcome.sampled
        if estimate and not row.outcome.converged:
            found.failures.append(f"{about}: {estimate.failure or 'it is undefined (NaN) for some errors'}.")
        elif estimate:
            found.warnings += [f"{about}: {warning}." for warning in estimate.warnings]
    worst = performance.functions[performance.worst].outcome
    found.say(
        f"With r = {errors[0]}, f = {errors[1]} and a resistance of {number(performance.resistance)}, the "
        f"worst performance function is the {labels(performance.worst)}: it fails with a chance of "
        f"{percent(worst.pf)}."
    )
    rows = [
        [
            labels(name),
            labels.in_formula(item.formula),
            "negligible" if (item.outcome.pf or 1) < 1e-12 else number(item.outcome.pf, digits=3),
            number(item.outcome.beta, digits=3),
            "sampling" if item.outcome.sampled else item.outcome.method,
        ]
        for name, item in performance.functions.items()
    ]
    header = ["function", "failure where this is 0 or less", "chance", "reliability index", "method"]
    found.summary.append(Grid("Performance functions", header, rows))
    found.tables["performance"] = Table.from_rows(performance.rows)
    for name, sweep in sweeps.items():
        found.tables[f"{name}_sweep"] = Table.from_rows(sweep)
        found.figures.append(
            Figure(
                f"{name}_sweep",
                f"The performance functions against the {name}",
                Axis(name, scale="log" if name == "resistance" else "linear"),
                Axis("reliability index"),
                (Layer("line", f"{name}_sweep", name, "beta", series="function"),),
                caption="A lower index is a likelier failure.",
            )
        )
    return found
