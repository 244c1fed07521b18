"""Frequency curves as tables and as layers of a figure."""

from collections.abc import Iterable, Mapping

import numpy as np

from relia_cli.display import law_label
from relia_cli.figures import Axis, Layer
from relia_cli.kinds.extremes.analysis import Analysis, Floods, ReturnLevel, floods_of
from relia_cli.model import FloatArray
from relia_cli.result import Cells, Findings, Table
from relia_cli.typed import keys_of

PERIOD_AXIS = Axis("return period", "years", "log")
_LEVEL_COLUMNS = ("level", "interval_lower", "interval_upper", "predictive_level")
_HEADLINE = ("headline_lower", "headline_upper")
_EVIDENCE = {
    "measured": "measured",
    "historical": "historical",
    "censored": "known within bounds",
    "low": "low, censored",
}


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
    floods, unit = floods_of(analysis.record), analysis.record.unit
    found.tables[f"{prefix}sample"] = _sample_table(analysis, floods)
    observed = flood_layers(floods, f"{prefix}sample", "return_period")
    if not (best := analysis.best_law):
        return observed
    curves = f"{prefix}curves"
    labels = {law: law_label(law) + " fit to the record" * bool(prefix) for law in analysis.fitted}
    table = levels_table({law: analysis.fits[law].curve for law in labels}, unit)
    spans = np.array([row.interval for row in analysis.headline.curve] * len(labels), dtype=float).reshape(
        -1, 2
    )
    found.tables[curves] = Table(
        {**table.columns, **dict(zip(_HEADLINE, spans.T, strict=True))},
        {**table.units, **dict.fromkeys(_HEADLINE, unit)},
    )
    return [
        Layer("band", curves, "return_period", "", labels[best], *_HEADLINE, where={"law": best}),
        *(Layer("line", curves, "return_period", "level", labels[law], where={"law": law}) for law in labels),
        *observed,
    ]


def flood_layers(floods: Floods, table: str, x: str) -> list[Layer]:
    """The observations, a layer for each kind of evidence."""
    if (floods.evidence == "measured").all():
        return [Layer("points", table, x, "level", "observed", style="strong")]
    return [
        Layer(
            "points",
            table,
            x,
            "level",
            label,
            *(("lower", "upper") if evidence == "censored" else ("", "")),
            where={"evidence": evidence},
            style="strong" if evidence == "measured" else "normal",
        )
        for evidence, label in _EVIDENCE.items()
        if evidence in floods.evidence
    ]


def _sample_table(analysis: Analysis, floods: Floods) -> Table:
    record, columns = analysis.record, dict[str, Cells]()
    if record.times is not None and floods.years is not None:
        columns["time"] = np.append(
            record.times, np.full(len(floods.levels) - len(record.times), "NaT", "M8[s]")
        )
        columns["year"] = [None if np.isnan(year) else int(year) for year in floods.years]
    columns |= {"level": floods.levels, "return_period": floods.periods}
    if (floods.evidence != "measured").any():
        columns |= {"evidence": floods.evidence, "lower": floods.lower, "upper": floods.upper}
    return Table(
        columns, dict.fromkeys(("level", "lower", "upper"), record.unit) | {"return_period": "years"}
    )
