"""The words, tables and figures of synthetic years."""

from relia_cli.display import capitalised, number, percent, unit_of
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.common.frequency import PERIOD_AXIS, curve_layers, frequency_curve
from relia_cli.kinds.gr3.analysis.synthetic import TOLERATED_BIAS, Frequency, Resampling, exceedance_curve
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of

_LEVELS = ("level", "interval_lower", "interval_upper", "record_level", "record_lower", "record_upper")
_LABEL = "synthetic years"


def present_years(
    years: Resampling, series: dict[str, tuple[str, Frequency]], resampled: str, confidence: float
) -> Findings:
    """`series` has each name's label and levels, the main one first. `resampled` is "rain", say."""
    found, (name, (label, main)) = Findings(), next(iter(series.items()))
    row, unit = max(main.return_levels, key=lambda own: own.return_period), unit_of(name)
    text = (
        f"The {row.return_period:,g}-year {label} is {_level(row.level, unit)} {unit}, from {years.years:,} "
        f"synthetic years ({percent(confidence)} interval of their sampling: {_span(*row.interval, unit)})."
    )
    if row.record_level is not None:
        text += (
            f" A fit to the {main.recorded_years} recorded years gives {_level(row.record_level, unit)} "
            f"{unit} ({_span(row.record_lower, row.record_upper, unit)})."
        )
    found.say(text)
    found.headlines.append(f"synthetic.{name}.return_levels[return_period={row.return_period:g}].level")
    found.tables["synthetic_levels"] = Table.from_rows(
        (
            {"series": own} | keys_of(row)
            for own, (_, levels) in series.items()
            for row in levels.return_levels
        ),
        {"return_period": "years"},
    )
    found.tables["synthetic_maxima"] = Table(years.maxima)
    found.tables["frequency_curve"] = frequency_curve(*exceedance_curve(main.maxima), unit)
    for own, (words, levels) in series.items():
        found.summary.append(_grid(words, unit_of(own), levels))
        found.figures.append(_figure(found, own, words, levels))
        found.doubts += _against_record(words, unit_of(own), levels)
    found.doubts += _doubts(years, main, resampled)
    found.method.append(_method(years, resampled))
    found.limits.append(
        "Synthetic years rearrange the record's days, in a climate that does not change. "
        "Their intervals cover only their own sampling, not the model's error or the luck of the record. "
        "On two catchments of 20 and 35 years they agreed with the record's fit; nothing can test them "
        "at longer periods. Past the ten largest years, the frequency curve is an extrapolation."
    )
    return found


def biased(ratio: float | None, what: str, remedy: str) -> list[Doubt]:
    if ratio is None or abs(ratio - 1) <= TOLERATED_BIAS:
        return []
    side = "low" if ratio < 1 else "high"
    text = f"{what} {abs(ratio - 1):.1%} too {side}, so the return levels are likely too {side}. {remedy}"
    return [Doubt("synthetic_bias", text.rstrip())]


def _level(value: float | None, unit: str) -> str:
    """A height to the centimetre, whatever its datum, and anything else to three digits."""
    return f"{value:,.2f}" if unit == "m" and value is not None else number(value, digits=3)


def _span(lower: float | None, upper: float | None, unit: str) -> str:
    if lower is None or upper is None:
        return "unbounded" if lower is None else f"at least {_level(lower, unit)}"
    return f"{_level(lower, unit)} to {_level(upper, unit)}"


def _grid(label: str, unit: str, levels: Frequency) -> Grid:
    rows = [
        [f"{row.return_period:,g}", _level(row.level, unit), _span(*row.interval, unit)]
        + [_level(row.record_level, unit), _span(row.record_lower, row.record_upper, unit)]
        * bool(levels.record)
        for row in levels.return_levels
    ]
    header = ["years", "synthetic", "interval", *["the record's fit", "its interval"] * bool(levels.record)]
    return Grid(f"{capitalised(label)} ({unit}) by return period", header, rows)


def _figure(found: Findings, name: str, label: str, levels: Frequency) -> Figure:
    table, unit = f"synthetic_curve_{name}", unit_of(name)
    found.tables[table] = Table.from_rows(
        (
            {"return_period": row.return_period, "level": row.level, "interval": row.interval}
            for row in levels.curve
        ),
        dict.fromkeys(_LEVELS, unit) | {"return_period": "years"},
    )
    layers = (
        *(curve_layers(levels.record, found, f"record_{name}_") if levels.record else ()),
        Layer("band", table, "return_period", "", _LABEL, "interval_lower", "interval_upper"),
        Layer("line", table, "return_period", "level", _LABEL),
    )
    title = f"{capitalised(label)}: synthetic years{' beside the record' * bool(levels.record)}"
    return Figure(f"synthetic_{name}", title, PERIOD_AXIS, Axis(label, unit), layers)


def _against_record(label: str, unit: str, levels: Frequency) -> list[Doubt]:
    return [
        Doubt(
            "synthetic_against_record",
            f"The synthetic {row.return_period:g}-year {label}, {_level(row.level, unit)} {unit}, "
            f"lies outside the record's interval of {_span(row.record_lower, row.record_upper, unit)}, "
            "at a period that the record spans.",
        )
        for row in levels.outside[-1:]
    ]


def _doubts(years: Resampling, main: Frequency, resampled: str) -> list[Doubt]:
    remedy = (
        "Compare other values of synthetic.memory_d." if years.balanced else "Try synthetic.balance: always."
    )
    doubts = biased(years.mean_ratio, f"The mean synthetic {resampled} is", remedy)
    if unbounded := [row.return_period for row in main.return_levels if None in row.interval]:
        text = (
            f"{years.years:,} years are too few to bound the {unbounded[0]:,g}-year level. "
            "Raise synthetic.years."
        )
        doubts.append(Doubt("few_synthetic_years", text))
    return doubts


def _method(years: Resampling, resampled: str) -> str:
    resampler = years.plan.generator.resampler
    text = (
        f"Synthetic years: each day is the recorded day after one of the {resampler.neighbours} that "
        f"are most like the day before, within {resampler.window_d} days of its date, by their {resampled}, "
        f"{'temperature, ' * bool(years.plan.season)}and sum over {resampler.memory_d} days."
    )
    if years.tail:
        text += (
            f" The wettest days are redrawn from a generalised Pareto law of shape {years.tail.shape:.3f}."
        )
    if years.balanced:
        text += (
            " Against the bias of plain resampling, "
            "the days are weighted so that all are drawn about equally often."
        )
    return text
