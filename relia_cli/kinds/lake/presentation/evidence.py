"""Official levels and the record's fit, beside the model's return levels."""

from relia_cli.display import Labels, capitalised, law_label
from relia_cli.doubts import about
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.common.frequency import PERIOD_AXIS, curve_layers, remarks
from relia_cli.kinds.extremes.analysis import Analysis
from relia_cli.kinds.lake.analysis import LakeResults, OfficialLevel
from relia_cli.result import Findings, Grid, Table

_RECORD = "The measured levels"


def beside_the_model(results: LakeResults, modelled: Figure | None, labels: Labels) -> Findings:
    """Its figure holds the layers of `modelled`, and takes its place."""
    found = Findings()
    layers = _official(found, results.official_levels) if results.official_levels else []
    layers += _observed(found, results.observed) if results.observed else []
    if layers:
        found.figures.append(
            Figure(
                modelled.name if modelled else "lake_levels",
                "Return levels of the lake",
                PERIOD_AXIS,
                Axis(labels("max_level_m"), "m"),
                (*(modelled.layers if modelled else ()), *layers),
            )
        )
    return found


def _cell(level: float | None) -> str:
    return "" if level is None else f"{level:.2f}"


def _official(found: Findings, rows: list[OfficialLevel]) -> list[Layer]:
    found.tables["official_levels"] = Table.from_rows(rows, {"return_period": "years"})
    if compared := [(row.difference_m, row.return_period) for row in rows if row.difference_m is not None]:
        gap, period = max(compared, key=lambda own: abs(own[0]))
        found.say(
            f"The model differs most from the official levels at {period:,g} years, "
            f"where it is {abs(gap):.2f} m {'lower' if gap < 0 else 'higher'}."
        )
    cells = [
        [f"{row.return_period:,g}", *map(_cell, (row.level_m, row.model_level_m, row.difference_m))]
        for row in rows
    ]
    found.summary.append(
        Grid("Beside the official levels, in m", ["years", "official", "model", "difference"], cells)
    )
    return [Layer("line", "official_levels", "return_period", "level_m", "official", style="dashed")]


def _observed(found: Findings, analysis: Analysis) -> list[Layer]:
    own = remarks(analysis)
    found.warnings += [f"{_RECORD}: {warning}" for warning in own.warnings]
    found.failures += [f"{_RECORD}: {failure}" for failure in own.failures]
    found.doubts += about(_RECORD, own.doubts)
    rows = [
        [capitalised(law_label(law)), *(_cell(row.level) for row in entry.return_levels)]
        for law, entry in analysis.fits.items()
    ]
    header = ["law", *(f"{period:,g}" for period in analysis.spec.return_periods)]
    found.summary.append(Grid("Fitted to the measured levels, in m, by return period in years", header, rows))
    return curve_layers(analysis, found, "observed_")
