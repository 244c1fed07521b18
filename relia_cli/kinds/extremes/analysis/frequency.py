"""Fits the laws to a record, and tests what they assume."""

import numpy as np

from relia_cli.engine.experiment import random_stream
from relia_cli.kinds.extremes.analysis.fits import fit_law
from relia_cli.kinds.extremes.analysis.results import Analysis, Diagnostics, SampleSummary, Significance
from relia_cli.kinds.extremes.build import Record
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.probability.extremes import diagnostics
from relia_cli.probability.extremes.families import FAMILIES

_CURVE_POINTS = 16
_AIC_MARGIN = 2


def fit_record(
    spec: AnalysisSpec, record: Record, seed: int, confidence: float, longest_period: float | None
) -> Analysis:
    """`longest_period` is how far the curves go; None for no curves."""
    shortest, longest = 1.05 / record.sample.rate_per_year, max(longest_period or 0, 2 * record.length_years)
    curve = np.geomspace(shortest, longest, _CURVE_POINTS).tolist() if longest_period else []
    fits = {
        law: fit_law(law, spec, record, curve, confidence, random_stream(seed, "bootstrap", law))
        for law in spec.laws
    }
    aics = {law: entry.fit.aic for law, entry in fits.items() if entry.fit}
    best = min(aics, key=aics.__getitem__, default=None)
    return Analysis(
        _summary(spec, record),
        fits,
        best,
        _diagnostics(spec, record),
        spec=spec,
        record=record,
        contenders=[law for law, aic in aics.items() if aic <= min(aics.values()) + _AIC_MARGIN],
    )


def result_names(spec: AnalysisSpec) -> dict[str, list[str]]:
    """For `Context.names`."""
    names = [FAMILIES[law].names for law in spec.laws]
    slopes = [f"{own[0]}_per_year" for own in names if spec.trend]
    return {"law": spec.laws, "law_parameter": [*(name for own in names for name in own), *slopes]}


def _summary(spec: AnalysisSpec, record: Record) -> SampleSummary:
    values = record.sample.values
    return SampleSummary(
        len(values),
        values.min(),
        values.max(),
        record.method,
        record.length_years,
        rate_per_year=record.sample.rate_per_year if spec.is_over_threshold else None,
        excluded_years=None if spec.is_over_threshold else record.left_out,
    )


def _diagnostics(spec: AnalysisSpec, record: Record) -> Diagnostics:
    values = steady = record.sample.values
    if spec.trend and record.years is not None:
        steady = values - np.polyval(np.polyfit(record.years, values, 1), record.years)
    tests = diagnostics.mann_kendall(values), diagnostics.serial_dependence(steady)
    return Diagnostics(*(Significance(test.statistic, test.p_value) for test in tests))
