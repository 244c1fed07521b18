"""Each error alone against its threshold."""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from relia_cli.display import number, percent
from relia_cli.engine.experiment import random_stream
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.hydrology import scores
from relia_cli.kinds.forecast.errors import Error
from relia_cli.kinds.forecast.spec import ForecastStudy
from relia_cli.model import FloatArray
from relia_cli.probability import goodness
from relia_cli.probability.estimates import share_interval
from relia_cli.result import Findings, Grid, Table

_FRACTIONS = [share / 100 for share in range(5, 36, 5)]
_SIGNIFICANCE = 0.05
_PLOTTED_POINTS = 500


def assess(study: ForecastStudy, errors: dict[str, Error]) -> Findings:
    found = Findings(
        method=[
            "Forecast errors (Dong and Lu 2015): each is taken to be normal, "
            "and fails where it is above its threshold."
        ]
    )
    entries, plotted = dict[str, Any](), list[dict[str, Any]]()
    for name, error in errors.items():
        entry = entries[name] = {"mean": error.mean, "sd": error.sd, **_against(error, error.threshold)}
        found.say(
            f"The {name} error is above its threshold of {number(error.threshold, error.unit)} with a "
            f"chance of {percent(entry['pf'])} (beta {error.beta:.2f}). "
            f"Counting forecasts that are too low as well, it is {percent(entry['pf_two_sided'])}."
        )
        if error.pairs is not None:
            observed, forecast = error.pairs[:, ~np.isnan(error.pairs).any(axis=0)]
            entry |= _from_pairs(study, name, error, observed, forecast, found)
            plotted += _probability_plot(name, error, forecast - observed)
        entry["sweep"] = [
            {"threshold_fraction": fraction} | _against(error, fraction * error.observed_sd)
            for fraction in _FRACTIONS
        ]
        found.headlines += [f"errors.{name}.pf", f"errors.{name}.pf_two_sided"]
    found.results["errors"] = entries
    found.tables["errors"] = Table.from_rows(
        {"error": name} | {key: value for key, value in entry.items() if key != "sweep"}
        for name, entry in entries.items()
    )
    found.tables["threshold_sweep"] = Table.from_rows(
        {"error": name} | row for name, entry in entries.items() for row in entry["sweep"]
    )
    found.tables["normal_plot"] = Table.from_rows(plotted)
    if measured := {name: entry for name, entry in entries.items() if "count" in entry}:
        shares = ("observed_share", "observed_share_two_sided", "qualified_rate")
        rows = [
            [
                name,
                f"{entry['count']:,}",
                *(percent(entry[key]) for key in shares),
                f"{entry['nse']:.3f}",
                number(entry["rmse"]),
            ]
            for name, entry in measured.items()
        ]
        found.summary.append(
            Grid(
                "As observed",
                ["error", "pairs", "too high", "too high or low", "qualified", "NSE", "RMSE"],
                rows,
            )
        )
    found.figures += _figures(study.threshold_fraction)
    return found


def _against(error: Error, threshold: float) -> dict[str, Any]:
    beta = (threshold - error.mean) / error.sd
    return {
        "threshold": threshold,
        "beta": beta,
        "pf": ndtr(-beta),
        "pf_two_sided": ndtr(-beta) + ndtr((-threshold - error.mean) / error.sd),
    }


def _from_pairs(
    study: ForecastStudy, name: str, error: Error, observed: FloatArray, forecast: FloatArray, found: Findings
) -> dict[str, Any]:
    errors, entry = forecast - observed, dict[str, Any](count=len(observed))
    shares = {
        "observed_share": errors > error.threshold,
        "observed_share_two_sided": np.abs(errors) > error.threshold,
        # The nudge keeps an error of exactly that share inside, despite rounding.
        "qualified_rate": np.abs(errors) <= study.qualified_fraction * np.abs(observed) * (1 + 1e-12),
    }
    for key, holds in shares.items():
        entry |= {
            key: holds.mean(),
            f"{key}_interval": share_interval(int(holds.sum()), len(holds), study.confidence),
        }
    normality = goodness.lilliefors(errors, random_stream(study.seed, "lilliefors", name))
    if normality.p_value < _SIGNIFICANCE:
        found.warnings.append(
            f"The {name} errors are not normal (Lilliefors p = {normality.p_value:.2g}), "
            "so beta and pf may mislead. "
            f"The observed share above the threshold is {percent(entry['observed_share'])}."
        )
    dependence = {
        "error_on_forecast": goodness.pearson(forecast, errors),
        "size_on_forecast": goodness.pearson(forecast, np.abs(errors - error.mean)),
    }
    for (key, test), what in zip(dependence.items(), ("error", "size of the error"), strict=True):
        entry[key] = {"correlation": test.statistic, "p_value": test.p_value}
        if test.p_value < _SIGNIFICANCE:
            found.warnings.append(
                f"For {name}, the {what} depends on the forecast (correlation {test.statistic:.2f}), "
                "so one law does not hold for all floods."
            )
    return entry | {
        "nse": scores.nse(observed, forecast),
        "rmse": scores.rmse(observed, forecast),
        "lilliefors": asdict(normality),
    }


def _probability_plot(name: str, error: Error, errors: FloatArray) -> list[dict[str, Any]]:
    """At Blom's positions."""
    ranks = np.unique(np.linspace(0, len(errors) - 1, _PLOTTED_POINTS).round().astype(int))
    expected, seen = (
        ndtri((ranks + 0.625) / (len(errors) + 0.25)),
        (np.sort(errors)[ranks] - error.mean) / error.sd,
    )
    return [
        {"error": name, "normal_score": score, "standardised_error": value}
        for score, value in zip(expected, seen, strict=True)
    ]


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
            (Rule("x", fraction, "threshold_fraction"),),
            "Solid lines count forecasts that are too high; dashed lines also those that are too low.",
        ),
    ]
