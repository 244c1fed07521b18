"""The empirical equations and the fitted laws, beside the simulation."""

import re
from dataclasses import asdict

import numpy as np

from relia_cli.display import Labels, label_of, number, percent, span
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.kinds.breach.analysis.equations import Empirical
from relia_cli.kinds.breach.analysis.fits import Fits
from relia_cli.kinds.breach.spec import DatabaseSpec
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of

_SIGNIFICANCE = 0.05
_AUTHORS = {"scs": "SCS", "macdonald": "MacDonald", "de lorenzo": "De Lorenzo", "von thun": "Von Thun"}


def equation_label(name: str) -> str:
    """As in "Pierce 2010 (V, H)" for pierce_2010_v_h."""
    author, year, suffix = re.split(r"_(\d{4})_?", name)
    author = label_of(author)
    variant = ", ".join(part.upper() if len(part) < 3 else part for part in suffix.split("_"))
    return f"{_AUTHORS.get(author, author.title())} {year}" + (f" ({variant})" if variant else "")


def present(empirical: Empirical, simulated_m3s: float, confidence: float) -> Findings:
    found, peaks = Findings(), empirical.peaks
    if not peaks:
        return found
    if outside := sum(entry.record.outside_range for entry in peaks.values()):
        found.warnings.append(
            f"This dam lies outside the range of past failures for {outside} of {len(peaks)} peak equations."
        )
    middle = np.quantile([entry.peak_m3s for entry in peaks.values()], [0.25, 0.75]).tolist()
    text = f"The middle half of {len(peaks)} empirical equations give peaks from {span(middle, 'm³/s', 3)}."
    if best := peaks.get("froehlich_1995"):
        text += f" Froehlich's of 1995 gives {number(best.peak_m3s, 'm³/s')}"
        text += f", with a {percent(confidence)} band of {span(best.record.interval, 'm³/s', 3)}."
    found.say(text)
    found.tables = _tables(empirical)
    layers = [
        Layer(
            "dots",
            "empirical_peaks",
            "peak_m3s",
            "label",
            "peak equation",
            "interval_lower",
            "interval_upper",
        )
    ]
    if found.tables["regression_peaks"].size:
        layers.append(
            Layer("dots", "regression_peaks", "peak_m3s", "label", "simulated with a breach regression")
        )
    found.figures.append(
        Figure(
            "empirical_peaks",
            "Empirical peaks beside the simulation",
            Axis("peak outflow", "m³/s", "log"),
            Axis(""),
            tuple(layers),
            (Rule("x", simulated_m3s, "nominal simulation"),) if simulated_m3s > 0 else (),
            f"Whiskers hold {percent(confidence)} of observed peaks, after each equation's bias on Wahl's "
            "failures is removed; there are none where those lack its inputs. These are the volume V or "
            "capacity S, the height H, a width W and the length L.",
        )
    )
    return found


def _tables(empirical: Empirical) -> dict[str, Table]:
    ordered, breaches = sorted(empirical.peaks.items(), key=lambda item: item[1].peak_m3s), empirical.breaches
    return {
        "empirical_peaks": Table.from_rows(
            {"equation": name, **keys_of(entry), "label": equation_label(name)} for name, entry in ordered
        ),
        "empirical_breaches": Table.from_rows(
            {"regression": name, **keys_of(entry)} for name, entry in breaches.items()
        ),
        "regression_peaks": Table.from_rows(
            {
                "breach": f"breach of {name}",
                "peak_m3s": entry.peak_m3s,
                "label": f"breach of {equation_label(name)}",
            }
            for name, entry in breaches.items()
            if entry.peak_m3s is not None
        ),
    }


def present_fits(fits: Fits, spec: DatabaseSpec) -> Findings:
    found, rows = Findings(), []
    for name, law in fits.laws.items():
        moments, p_value = map(number, (law.mean, law.sd, law.min, law.max)), law.chi_square.p_value
        rows.append([Labels().with_unit(name), str(law.count), *moments, number(p_value, digits=2)])
        if p_value < _SIGNIFICANCE:
            text = f"A chi-square test rejects the lognormal law of the {label_of(name)} (p = {p_value:.2g})."
            found.doubts.append(Doubt("breach_law_rejected", f"{text} Give breach.{name} a law of your own."))
    header = ["parameter", "count", "mean", "sd", "min", "max", "chi-square p"]
    found.summary.append(Grid("Lognormal laws fitted to the failures", header, rows))
    found.tables["database"] = Table.from_rows(
        {"parameter": name} | asdict(law) for name, law in fits.laws.items()
    )
    found.tables["database_correlations"] = Table.from_rows(fits.correlations)
    found.warnings += [
        f"In past failures the logarithms of the {' and the '.join(map(label_of, row.names))} correlate at "
        f"{row.log_correlation:.2f} (p = {row.log_p_value:.2g}). Set correlated: true to sample them so."
        for row in fits.correlations
        if row.log_p_value < _SIGNIFICANCE and not spec.correlated
    ]
    return found
