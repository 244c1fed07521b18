"""A run through the whole record, beside the measured levels."""

from relia_cli.display import Labels, number, span
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.common.weather import describe_weather
from relia_cli.kinds.lake.analysis.calibration import Fitted
from relia_cli.kinds.lake.analysis.continuous import ContinuousRun, LevelScores
from relia_cli.result import Findings, Grid, Sentence, Table

# Less than a gauge tells.
NEGLIGIBLE_M = 0.02
# The mean season of a few years fits those years too well to be a baseline for them.
_FEW_DAYS = 5 * 365


def _where(run: ContinuousRun) -> str:
    return (
        "In the validation years"
        if run.validation
        else "In the calibration years"
        if run.calibration
        else "On the record"
    )


def about_maxima(run: ContinuousRun) -> str:
    scores = run.fairest
    if scores is None or scores.annual_max_bias_m is None:
        return "No measured yearly maxima test the model."
    bias, baseline = scores.annual_max_bias_m, scores.baseline_annual_max_rmse_m
    off = f"{abs(bias):.2f} m too {'low' if bias < 0 else 'high'}" if round(bias, 2) else "right"
    return (
        f"{_where(run)} the model's yearly maxima have an error of {scores.annual_max_rmse_m:.2f} m, "
        f"and are {off} on average"
        + ("." if baseline is None else f"; the baseline, the mean maximum, has one of {baseline:.2f} m.")
    )


def present_run(run: ContinuousRun, labels: Labels, *, tells_of_maxima: bool) -> Findings:
    found, whole, scores = Findings(), run.simulation, run.fairest
    if scores:
        found.say(
            f"{_where(run)} the daily levels have an error of {scores.rmse_m:.2f} m; "
            f"the baseline, the mean season, has one of {scores.baseline_rmse_m:.2f} m."
        )
        found.summary += [Sentence(about_maxima(run))] * tells_of_maxima
    highest, peak = f"{whole.max_level_m:,.2f} m", run.level_m.argmax()
    rise = f"rises to {highest}, on {run.days[peak]}" if peak else f"never passes its initial {highest}"
    found.say(f"From {run.days[0]} to {run.days[-1]} the modelled lake {rise}.")
    periods = {"calibration": run.calibration, "validation": run.validation}
    found.headlines += [*(f"{role}.rmse_m" for role, own in periods.items() if own), "simulation.max_level_m"]
    if scores:
        found.summary.append(_score_grid(periods if run.calibration else {"whole record": scores}))
    found.doubts += _against_baseline(run, scores) if scores else _drifting(run)
    if run.peaks_at_start:
        text = (
            "The highest level comes so early that it rests on the runoff model's assumed starting state. "
            "Give weather from a year earlier."
        )
        found.doubts.append(Doubt("short_warm_up", text))
    if run.fitted:
        found.extend(_calibrated(run.fitted, labels))
    found.extend(_levels(run))
    for index, (name, facts) in enumerate(run.weather.items()):
        place = f" ({labels(name)})" if len(run.weather) > 1 else ""
        found.extend(describe_weather(facts, place, f"_{index + 1}" if place else ""))
    return found


def _against_baseline(run: ContinuousRun, scores: LevelScores) -> list[Doubt]:
    text = (
        "The daily levels are further from the measured ones than the mean season is. "
        "Check the datum, the outlets and the rule."
    )
    is_fair = run.validation or scores.scored_days > _FEW_DAYS
    is_worse = scores.rmse_m > max(scores.baseline_rmse_m, NEGLIGIBLE_M)
    return [Doubt("no_better_than_baseline", text)] if is_fair and is_worse else []


def _drifting(run: ContinuousRun) -> list[Doubt]:
    text = (
        f"The lake keeps {'rising' if run.drift_m > 0 else 'falling'}: it ends "
        f"{abs(run.level_m[-1] - run.level_m[0]):,.2f} m from its initial level, and never returns. "
        "Check that level, and that the outflow can balance the inflow."
    )
    return [Doubt("lake_drifts", text)] if abs(run.drift_m) > NEGLIGIBLE_M else []


def _levels(run: ContinuousRun) -> Findings:
    found = Findings()
    observed = {} if run.observed_m is None else {"observed_m": run.observed_m}
    found.tables["levels"] = Table(
        {
            "time": run.days.astype("datetime64[s]"),
            "level_m": run.level_m,
            **observed,
            "inflow_m3s": run.inflow_m3s,
            "outflow_m3s": run.outflow_m3s,
        }
    )
    layers = (
        *(Layer("line", "levels", "time", name, "observed", style="strong") for name in observed),
        Layer("line", "levels", "time", "level_m", "modelled"),
    )
    caption = " ".join(
        f"The {role} period runs from {first} to {last}." for role, (first, last) in run.periods.items()
    )
    title = "Observed and modelled levels" if observed else "Modelled levels"
    found.figures.append(
        Figure("levels", title, Axis("time"), Axis("lake level", "m"), layers, caption=caption)
    )
    return found


def _score_grid(periods: dict[str, LevelScores | None]) -> Grid:
    scored = {role: own for role, own in periods.items() if own}
    rows: dict[str, list[float | None]] = {
        "daily levels: error (m)": [own.rmse_m for own in scored.values()],
        "daily levels: error of the mean season (m)": [own.baseline_rmse_m for own in scored.values()],
        "daily levels: NSE": [own.nse for own in scored.values()],
        "yearly maxima: error (m)": [own.annual_max_rmse_m for own in scored.values()],
        "yearly maxima: error of the mean maximum (m)": [
            own.baseline_annual_max_rmse_m for own in scored.values()
        ],
        "yearly maxima: bias (m)": [own.annual_max_bias_m for own in scored.values()],
    }
    cells = [
        [name, *("" if value is None else f"{value:.3f}" for value in values)]
        for name, values in rows.items()
    ]
    return Grid("Against the measured levels; errors are root-mean-square", ["score", *scored], cells)


def _calibrated(fitted: Fitted, labels: Labels) -> Findings:
    rows = [
        [labels.with_unit(name), number(value, digits=5), span(fitted.ranges[name], digits=5)]
        for name, value in fitted.values.items()
    ]
    found = Findings(summary=[Grid("Calibrated values", ["name", "value", "range"], rows)])
    found.method.append(
        "Calibration: least squares on the daily levels of the calibration period, by a descent from each "
        "of the best points of a fixed design."
    )
    found.doubts += [
        Doubt(
            "parameter_on_bound",
            f"The calibrated {labels(name)} lies on the bound of its range. Widen it, or fix the value.",
        )
        for name in fitted.on_bound
    ]
    found.doubts += [
        Doubt(
            "unused_input",
            f"The calibration period does not respond to {labels(name)}, so its value is arbitrary. "
            "Fix it by other means.",
        )
        for name in fitted.undetermined
    ]
    return found
