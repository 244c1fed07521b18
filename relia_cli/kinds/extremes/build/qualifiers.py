"""What a file says of single values: bounds such as <1180, and the codes of a USGS peak file."""

from dataclasses import replace

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.kinds.extremes.build.history import period_of
from relia_cli.kinds.extremes.build.record import Record, listed
from relia_cli.kinds.extremes.build.series import Series
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.probability.extremes.sampling import year_of
from relia_cli.study.context import Context

_HISTORIC = "7"
_NO_NATURAL_SAMPLE = {
    "3": "come from a dam failure",
    "6": "are changed by regulation or diversion",
    "C": "are changed by towns, mining or channel works",
    "O": "were measured by chance, outside a gauged record",
}


def set_historic_apart(
    series: Series, spec: AnalysisSpec, context: Context
) -> tuple[Series, dict[int, tuple[float, float]]]:
    """The gauged rows, and by year the bounds of the historic floods that a period holds."""
    is_historic = series.has_code(_HISTORIC)
    if not is_historic.any():
        return series, {}
    historic = series[is_historic]
    bounds, names = historic.bounds, _names(historic, spec)
    held = {
        year: (lower, upper)
        for year, lower, upper in zip(names, bounds.lower, bounds.upper, strict=True)
        if isinstance(year, int) and period_of(year, spec.history)
    }
    if left_out := [name for name in names if name not in held]:
        text = (
            f"The peaks of {listed(left_out)} are historic floods (code {_HISTORIC}), and are left out. To "
            "use them, give under history.periods the years in which such a flood would have been noticed."
        )
        context.doubts.append(Doubt("historic_floods", text))
    return series[~is_historic], held


def with_bounds(record: Record, extremes: Series, spec: AnalysisSpec, context: Context) -> Record:
    for code, meaning in _NO_NATURAL_SAMPLE.items():
        if (is_coded := extremes.has_code(code)).any():
            text = (
                f"The peaks of {listed(_names(extremes[is_coded], spec))} {meaning} (code {code}). They are "
                "fitted like the others; the key where can leave them out."
            )
            context.doubts.append(Doubt("altered_peaks", text))
    if not extremes.sides.any():
        return record
    names = listed(_names(extremes[extremes.sides != 0], spec))
    if spec.reads_bounds:
        context.warnings.append(f"The values of {names} are bounds, and are fitted as such.")
        return replace(record, sample=replace(record.sample, bounds=extremes.bounds))
    text = (
        f"The values of {names} are bounds, but are fitted as if measured. "
        "Yearly maxima with estimator: mle, ema or bayes take them as bounds."
    )
    context.doubts.append(Doubt("bounds_as_values", text))
    return record


def _names(series: Series, spec: AnalysisSpec) -> list[int | str]:
    if series.times is None:
        return [f"line {series.table.line(row)}" for row in series.rows]
    return list(np.asarray(year_of(series.times, series.start_month(spec))).tolist())
