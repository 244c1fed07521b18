"""The empirical equations and the historical failures, beside the simulation."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from relia_cli.display import number, percent, span
from relia_cli.engine.experiment import Runs
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.hydrology.breach import empirical
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.kinds.breach.failures import PARAMETERS, Database, record_of
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.model.faults import outcome_faults
from relia_cli.kinds.breach.spec import BreachStudy
from relia_cli.result import Findings, Grid, Table

_SIGNIFICANCE = 0.05


def compare(study: BreachStudy, model: BreachModel, nominal: Runs, wants_tables: bool) -> Findings:
    found, dams = Findings(), model.dams(nominal.inputs)
    site = {name: float(np.ravel(value)[0]) for name, value in model.site(dams, nominal.inputs).items()}
    peaks = {
        name: {"peak_m3s": peak, **_record(equation, "peak_m3s", site, peak, study.confidence)}
        for name, equation in empirical.PEAKS.items()
        if 0 < (peak := float(empirical.apply(equation, site))) < math.inf
    }
    breaches = _breaches(dams, site, study.confidence) if site["volume"] > 0 else {}
    found.results["empirical"] = {"peaks": peaks, "breaches": breaches}
    if untested := [name for name, entry in peaks.items() if entry["bias"] is None]:
        found.warnings.append(
            f"empirical: the failure table lacks the inputs of {', '.join(untested)}, "
            "so their bias and band are null."
        )
    if outside := sum(entry["outside_range"] for entry in peaks.values()):
        found.warnings.append(
            "empirical: this dam lies outside the range of the failure table "
            f"for {outside} of {len(peaks)} peak equations."
        )
    if wants_tables:
        _present(found, peaks, breaches, float(nominal.outputs["peak_m3s"][0]), study.confidence)
    if model.parameters.database:
        found.extend(_database(model.parameters.database, bool(study.database and study.database.correlated)))
    return found


def _record(
    equation: empirical.Equation, observed: str, site: dict[str, float], value: float, confidence: float
) -> dict[str, Any]:
    skill, ranges = record_of(equation, observed)
    return {
        "bias": skill and skill.bias,
        "interval": skill and skill.band(value, confidence),
        "count": skill.count if skill else 0,
        "outside_range": any(not low <= site[name] <= high for name, (low, high) in ranges.items()),
    }


def _breaches(dams: Dams, site: dict[str, float], confidence: float) -> dict[str, dict[str, Any]]:
    found = {}
    for name, regression in empirical.REGRESSIONS.items():
        mean_width, slope, hours = (
            float(empirical.apply(equation, site)) for equation in vars(regression).values()
        )
        timing = _record(regression.formation_time_h, "formation_time_h", site, hours, confidence)
        entry = {
            "side_slope": slope,
            "formation_time_h": hours,
            "formation_time_bias": timing["bias"],
            "formation_time_h_interval": timing["interval"],
        }
        width = _record(regression.mean_width_m, "mean_width", site, mean_width, confidence)
        if not math.isnan(mean_width):
            bottom, slope = map(float, empirical.trapezoid(mean_width, slope, site["height"]))
            entry = {"bottom_width_m": bottom, **entry, "side_slope": slope, "mean_width_m": mean_width}
            entry |= (
                {"mean_width_bias": width["bias"], "mean_width_m_interval": width["interval"]}
                if width["count"]
                else {}
            )
            breach = replace(dams, bottom_width_m=bottom, side_slope=slope, formation_time_s=3600 * hours)
            if not outcome_faults(breach, outcome := simulate(breach)):
                entry["peak_m3s"] = outcome.peak_m3s[0]
        found[name] = entry | {"outside_range": timing["outside_range"] or width["outside_range"]}
    return found


def _present(
    found: Findings, peaks: dict[str, Any], breaches: dict[str, Any], simulated: float, confidence: float
) -> None:
    if not peaks:
        return
    values = [entry["peak_m3s"] for entry in peaks.values()]
    middle = np.quantile(values, [0.25, 0.75]).tolist()
    text = f"The middle half of {len(peaks)} empirical equations give peaks from {span(middle, 'm³/s', 3)}."
    if best := peaks.get("froehlich_1995"):
        text += f" Froehlich's of 1995 gives {number(best['peak_m3s'], 'm³/s')}"
        text += f", with a {percent(confidence)} band of {span(best['interval'], 'm³/s', 3)}."
    found.say(text)
    ordered = sorted(peaks.items(), key=lambda item: item[1]["peak_m3s"])
    found.tables["empirical_peaks"] = Table.from_rows({"equation": name} | entry for name, entry in ordered)
    found.tables["empirical_breaches"] = Table.from_rows(
        {"regression": name} | entry for name, entry in breaches.items()
    )
    layers = [
        Layer(
            "dots",
            "empirical_peaks",
            "peak_m3s",
            "equation",
            "peak equation",
            "interval_lower",
            "interval_upper",
        )
    ]
    if any("peak_m3s" in entry for entry in breaches.values()):
        rows = (
            {"breach": f"breach of {name}", "peak_m3s": entry["peak_m3s"]}
            for name, entry in breaches.items()
            if "peak_m3s" in entry
        )
        found.tables["regression_peaks"] = Table.from_rows(rows)
        layers.append(
            Layer("dots", "regression_peaks", "peak_m3s", "breach", "simulated with a breach regression")
        )
    found.figures.append(
        Figure(
            "empirical_peaks",
            "Empirical peaks beside the simulation",
            Axis("peak outflow", "m³/s", "log"),
            Axis(""),
            tuple(layers),
            (Rule("x", simulated, "nominal simulation"),) if simulated > 0 else (),
            f"Whiskers hold {percent(confidence)} of observed peaks, "
            "after each equation's bias on Wahl's failures is removed.",
        )
    )


def _database(database: Database, is_correlated: bool) -> Findings:
    results = database.results()
    fits = {name: results[name] for name in PARAMETERS if name in results}
    found = Findings(results={"database": results})
    rows = [
        [
            name,
            str(fit["count"]),
            *(number(fit[key]) for key in ("mean", "sd", "min", "max")),
            number(fit["chi_square"]["p_value"], digits=2),
        ]
        for name, fit in fits.items()
    ]
    found.summary.append(
        Grid(
            "Lognormal laws fitted to the failures",
            ["parameter", "count", "mean", "sd", "min", "max", "chi-square p"],
            rows,
        )
    )
    found.tables["database"] = Table.from_rows({"parameter": name} | fit for name, fit in fits.items())
    found.tables["database_correlations"] = Table.from_rows(results["correlations"])
    found.warnings += [
        f"database: the chi-square test rejects the lognormal law of {name} "
        f"(p = {fit['chi_square']['p_value']:.2g})."
        for name, fit in fits.items()
        if fit["chi_square"]["p_value"] < _SIGNIFICANCE
    ]
    found.warnings += [
        f"database: the logarithms of {row['pair']} correlate at {row['log_correlation']:.2f} "
        f"(p = {row['log_p_value']:.2g}), "
        "but are sampled as independent. Set correlated: true to carry that over."
        for row in results["correlations"]
        if row["log_p_value"] < _SIGNIFICANCE and not is_correlated
    ]
    return found
