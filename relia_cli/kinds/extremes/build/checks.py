"""Records that cannot be fitted, and values and keys that look like slips."""

import numpy as np

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError
from relia_cli.kinds.extremes.build.record import FEWEST_EXTREMES, MAX_EXTREMES, Record
from relia_cli.kinds.extremes.build.series import Series
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.study.spec import Spec
from relia_cli.tables.table import DataTable

_FEWEST_DISTINCT = 4
_STRAY_SPREADS = 30


def require_enough(record: Record, spec: AnalysisSpec, table: DataTable) -> None:
    values = record.sample.values
    distinct = len(np.unique(values))
    if (len(values) > 2 and distinct == 1) or (
        len(values) >= FEWEST_EXTREMES and distinct < _FEWEST_DISTINCT
    ):
        sameness = (
            f"are constant, all equal to {values[0]:g}"
            if distinct == 1
            else f"take only {distinct} different values"
        )
        raise table.fault(
            None,
            f"the {len(values)} extremes {sameness}, so no law can be fitted",
            "Check the column and its precision.",
        )
    if len(values) < FEWEST_EXTREMES:
        gaps = (
            f", after gaps left {len(record.left_out)} year(s) under min_coverage" if record.left_out else ""
        )
        remedy = (
            "Choose a less extreme threshold."
            if spec.is_over_threshold
            else "Use a longer record, or peaks over a threshold."
        )
        raise table.fault(
            None,
            f"the record is too short: it gives {len(values)} extreme(s){gaps}, "
            f"and a fit needs at least {FEWEST_EXTREMES}",
            remedy,
        )
    if len(values) > MAX_EXTREMES:
        raise table.fault(
            None,
            f"the sample is over the limit of {MAX_EXTREMES:,} extremes",
            "Take yearly maxima, or a higher threshold.",
        )
    if min(spec.return_periods) * record.sample.rate_per_year < 1:
        message = (
            f"peaks come once in {1 / record.sample.rate_per_year:.3g} years, "
            "so a shorter period lies under the threshold"
        )
        raise InputError(message, "Ask for longer periods, or lower the threshold.", key=("return_periods",))


def require_enough_uncensored(record: Record, spec: AnalysisSpec, table: DataTable) -> None:
    years = record.sample.years
    if years.is_exact.all() or len(np.unique(exact := years.lower[years.is_exact])) >= FEWEST_EXTREMES // 2:
        return
    if spec.censor_below is not None:
        raise InputError(f"leaves only {len(exact)} maxima to fit", "Lower it.", key=("censor_below",))
    raise table.fault(
        None,
        f"too few years are left: only {len(exact)} are neither dry, low outliers nor bounds",
        f"A fit needs {FEWEST_EXTREMES // 2} different values.",
    )


def stray_values(extremes: Series) -> list[Doubt]:
    values = extremes.values
    low, middle, high = np.quantile(values, [0.25, 0.5, 0.75])
    index = int(np.argmax(np.abs(values - middle)))
    if not abs(values[index] - middle) > _STRAY_SPREADS * (high - low) > 0:
        return []
    text = (
        f"{extremes.place(index)}: {values[index]:g} lies far from all other extremes. "
        "If it is a code for a gap, list it under the key missing."
    )
    return [Doubt("stray_value", text)]


def unused_keys(record: Record, spec: AnalysisSpec) -> list[Doubt]:
    """The keys that were given another value than their default, to no effect."""
    is_of_peaks, lowest = spec.is_over_threshold, record.sample.values.min()
    reasons = {
        "sampling.separation_d": not is_of_peaks
        and _is_changed(spec.sampling, "separation_d")
        and "there is no threshold",
        "sampling.min_coverage": record.method == "given"
        and _is_changed(spec.sampling, "min_coverage")
        and "each row is taken as a whole year",
        "bootstrap_samples": spec.intervals != "bootstrap"
        and _is_changed(spec, "bootstrap_samples")
        and "the intervals are not those of the bootstrap",
        "posterior_samples": spec.estimator != "bayes"
        and _is_changed(spec, "posterior_samples")
        and "the estimator is not bayes",
        "censor_below": spec.censor_below is not None
        and spec.censor_below < lowest
        and f"the lowest maximum is {number(lowest, record.unit, 6)}",
    }
    return [
        Doubt("unused_input", f"The key {name} has no effect, since {reason}.")
        for name, reason in reasons.items()
        if reason
    ]


def _is_changed(spec: Spec, name: str) -> bool:
    return bool(getattr(spec, name) != type(spec).model_fields[name].default)
