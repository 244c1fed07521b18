"""Frequency curves as tables and as layers of a figure."""

from collections.abc import Iterable, Mapping

import numpy as np

from relia_cli.display import law_label
from relia_cli.figures import Axis, Layer
from relia_cli.kinds.extremes.analysis import Analysis, ReturnLevel
from relia_cli.model import FloatArray
from relia_cli.probability.extremes import diagnostics
from relia_cli.result import Findings, Table
from relia_cli.typed import keys_of

PERIOD_AXIS = Axis("return period", "years", "log")
_LEVEL_COLUMNS = ("level", "interval_lower", "interval_upper")


def levels_table(by_law: Mapping[str, Iterable[ReturnLevel]], unit: str) -> Table:
    rows = ({"law": law} | keys_of(row) for law, own in by_law.items() for row in own)
    return Table.from_rows(rows, dict.fromkeys(_LEVEL_COLUMNS, unit) | {"return_period": "years"})


def frequency_curve(values: FloatArray, exceedance: FloatArray, unit: str) -> Table:
    """The table that a variable can take as its law: values that rise, and their chances, which fall."""
    order = np.lexsort((exceedance, values))
    order = order[np.isfinite(values[order]) & (exceedance[order] > 0)]
    values, exceedance = values[order], exceedance[order]
    is_new = np.diff(values, prepend=-np.inf) > 0
    values, exceedance = values[is_new], exceedance[is_new]
    falls = np.diff(np.minimum.accumulate(exceedance), prepend=np.inf) < 0
    return Table({"value": values[falls], "exceedance": exceedance[falls]}, {"value": unit})


def curve_layers(analysis: Analysis, found: Findings, prefix: str = "") -> list[Layer]:
    """The fitted curves and the observations. Their tables go to `found`, named with `prefix`."""
    record, values = analysis.record, analysis.record.sample.values
    periods = np.empty(len(values))
    periods[np.argsort(-record.sample.sign * values, kind="stable")] = 1 / (
        diagnostics.plotting_positions(len(values)) * record.sample.rate_per_year
    )
    dated = (
        {} if record.times is None or record.years is None else {"time": record.times, "year": record.years}
    )
    found.tables[f"{prefix}sample"] = Table(
        {**dated, "level": values, "return_period": periods}, {"level": record.unit, "return_period": "years"}
    )
    observed = Layer("points", f"{prefix}sample", "return_period", "level", "observed", style="strong")
    if not (best := analysis.best_law):
        return [observed]
    curves = f"{prefix}curves"
    labels = {law: law_label(law) + " fit to the record" * bool(prefix) for law in analysis.fitted}
    found.tables[curves] = levels_table({law: analysis.fits[law].curve for law in labels}, record.unit)
    return [
        Layer("band", curves, "return_period", "", labels[best], *_LEVEL_COLUMNS[1:], where={"law": best}),
        *(Layer("line", curves, "return_period", "level", labels[law], where={"law": law}) for law in labels),
        observed,
    ]
