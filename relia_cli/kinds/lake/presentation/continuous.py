"""A run through the whole record, and through synthetic years."""

from relia_cli.display import Labels, digits_to_tell, number
from relia_cli.doubts import Doubt
from relia_cli.errors import key_text
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.common.synthetic import present_years
from relia_cli.kinds.lake.analysis.calibration import Fitted
from relia_cli.kinds.lake.analysis.continuous import ContinuousRun, LevelScores
from relia_cli.kinds.lake.analysis.synthetic import SyntheticLevels
from relia_cli.kinds.lake.spec import LakeStudy
from relia_cli.result import Findings, Grid, Sentence, Table

# Less than a gauge tells.
_NEGLIGIBLE_M = 0.02
# The mean season of a few years fits those years too well to be a baseline for them.
_FEW_DAYS = 5 * 365


def present_levels(study: LakeStudy, levels: SyntheticLevels, run: ContinuousRun, labels: Labels) -> Findings:
    resampled = "rain" if any(inflow.runoff for inflow in study.inflows.values()) else "inflow"
    series = {"level_m": (labels.given.get("level_m", "lake level"), levels.level_m)}
    found = present_years(levels.resampling, series, resampled, study.confidence)
    mean = f"The synthetic {resampled} is {levels.resampling.mean_ratio:.1%} of the recorded."
    found.summary.insert(1, Sentence(f"{_about_maxima(run)} {mean}"))
    found.doubts += _maxima_doubts(run.fairest) if run.fairest else []
    found.doubts += [
        Doubt(
            "lake_beyond_table",
            f"A return level lies above the top of a table, which is then extended. Extend {key_text(key)}.",
        )
        for key in levels.overtopped
    ]
    if run.fairest and not run.validation and run.fitted:
        text = (
            "The return levels rest on a calibration that no unseen years have tested. "
            "Give periods.validation."
        )
        found.doubts.append(Doubt("not_validated", text))
    found.limits.append(
        "The outlets and the rule are taken to work at any level as they did in the record. "
        "Uncertain inputs stay at their nominal values through the synthetic years."
    )
    return found


def _where(run: ContinuousRun) -> str:
    return (
        "In the validation years"
        if run.validation
        else "In the calibration years"
        if run.calibration
        else "On the record"
    )


def _about_maxima(run: ContinuousRun) -> str:
    scores = run.fairest
    if scores is None or scores.annual_max_bias_m is None:
        return "No measured yearly maxima test the model."
    bias, baseline = scores.annual_max_bias_m, scores.baseline_annual_max_rmse_m
    return (
        f"{_where(run)} the model's yearly maxima have an error of {scores.annual_max_rmse_m:.2f} m, "
        f"and are {abs(bias):.2f} m too {'low' if bias < 0 else 'high'} on average"
        + ("." if baseline is None else f"; the baseline, their mean, has an error of {baseline:.2f} m.")
    )


def _maxima_doubts(scores: LevelScores) -> list[Doubt]:
    error, baseline, bias = (
        scores.annual_max_rmse_m,
        scores.baseline_annual_max_rmse_m,
        scores.annual_max_bias_m or 0,
    )
    doubts, (lower, upper) = [], scores.annual_max_bias_interval or (0, 0)
    if error and baseline and error > max(baseline, _NEGLIGIBLE_M):
        text = (
            f"The model's yearly maxima have an error of {error:.2f} m, "
            f"and their plain mean one of {baseline:.2f} m, "
            "so the model adds nothing to the record on return levels."
        )
        doubts.append(Doubt("no_better_than_baseline", text))
    if (lower or 0) * (upper or 0) > 0 and abs(bias) > _NEGLIGIBLE_M:
        side = "low" if bias < 0 else "high"
        text = (
            f"The model's yearly maxima are {abs(bias):.2f} m too {side}, by more than chance, "
            f"so the return levels are likely too {side}."
        )
        doubts.append(Doubt("synthetic_bias", text))
    return doubts


def present_run(run: ContinuousRun, labels: Labels, *, tells_of_maxima: bool) -> Findings:
    found, whole, scores = Findings(), run.simulation, run.fairest
    if scores:
        found.say(
            f"{_where(run)} the daily levels have an error of {scores.rmse_m:.2f} m; "
            f"the baseline, the mean season, has one of {scores.baseline_rmse_m:.2f} m."
        )
        found.summary += [Sentence(_about_maxima(run))] * tells_of_maxima
    highest = number(whole.max_level_m, "m", digits_to_tell([whole.max_level_m, whole.min_level_m], 3))
    found.say(
        f"From {run.days[0]} to {run.days[-1]} the modelled lake rises to {highest}, "
        f"on {run.days[run.level_m.argmax()]}."
    )
    periods = {"calibration": run.calibration, "validation": run.validation}
    found.headlines += [*(f"{role}.rmse_m" for role, own in periods.items() if own), "simulation.max_level_m"]
    if scores:
        found.summary.append(_score_grid(periods if run.calibration else {"whole record": scores}))
    if (
        scores
        and scores.rmse_m > max(scores.baseline_rmse_m, _NEGLIGIBLE_M)
        and (run.validation or scores.scored_days > _FEW_DAYS)
    ):
        text = (
            "The daily levels are further from the measured ones than the mean season is. "
            "Check the datum, the outlets and the rule."
        )
        found.doubts.append(Doubt("no_better_than_baseline", text))
    if run.fitted:
        found.extend(_calibrated(run.fitted, labels))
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
        "error of the daily levels (m)": [own.rmse_m for own in scored.values()],
        "the same of the mean season (m)": [own.baseline_rmse_m for own in scored.values()],
        "NSE of the daily levels": [own.nse for own in scored.values()],
        "error of the yearly maxima (m)": [own.annual_max_rmse_m for own in scored.values()],
        "the same of the mean maximum (m)": [own.baseline_annual_max_rmse_m for own in scored.values()],
        "bias of the yearly maxima (m)": [own.annual_max_bias_m for own in scored.values()],
    }
    cells = [
        [name, *("" if value is None else f"{value:.3f}" for value in values)]
        for name, values in rows.items()
    ]
    return Grid("Against the measured levels; errors are root-mean-square", ["score", *scored], cells)


def _calibrated(fitted: Fitted, labels: Labels) -> Findings:
    rows = [[labels.with_unit(name), number(value, digits=5)] for name, value in fitted.values.items()]
    found = Findings(summary=[Grid("Calibrated values", ["name", "value"], rows)])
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
