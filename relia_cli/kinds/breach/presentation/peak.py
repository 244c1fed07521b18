"""The peak outflow, beside that of the standard breach."""

from relia_cli.display import number, percent, span
from relia_cli.doubts import about
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.kinds.breach.analysis import BreachResults
from relia_cli.kinds.breach.analysis.standard import Standard
from relia_cli.result import Findings, Table

PEAK = Axis("peak outflow", "m³/s")


def present(results: BreachResults) -> Findings:
    standard, spread, nominal = results.standard, results.spread, results.nominal
    found = Findings(
        headlines=["standard.peak_m3s"],
        failures=[f"the standard breach: {problem}" for problem in standard.problems],
    )
    if spread is None:
        found.say(
            f"At the nominal inputs the outflow peaks at {number(nominal['peak_m3s'], 'm³/s')}, "
            f"after {number(nominal['peak_time_h'], 'h', 3)}."
        )
    else:
        found.doubts += about("In a flood that one sample in twenty exceeds", spread.doubts)
        found.say(
            f"The peak outflow has a median of {number(spread.p50, 'm³/s')}. "
            f"Nine samples in ten lie from {span([spread.p05, spread.p95], 'm³/s')}, "
            f"and one in a hundred is above {number(spread.p99, 'm³/s')}."
        )
    if results.predictive:
        band = results.predictive.peak_m3s
        found.say(
            f"With the model's own error on past failures, expect a peak of {number(band.p50, 'm³/s', 3)}, "
            f"and from {span([band.p05, band.p95], 'm³/s', 3)} in nine failures of ten."
        )
    if standard.peak_m3s is not None:
        found.say(_beside(standard))
    if standard.exceedance:
        found.headlines.append("standard.exceedance_probability")
    if spread and len(spread.chances):
        found.tables["peak_exceedance"] = Table({"exceedance": spread.chances, "peak_m3s": spread.peaks_m3s})
        found.figures.append(
            Figure(
                "peak_exceedance",
                "Chance that the peak is exceeded",
                PEAK,
                Axis("chance of a higher peak", scale="log"),
                (Layer("line", "peak_exceedance", "peak_m3s", "exceedance", "samples"),),
                () if standard.peak_m3s is None else (Rule("x", standard.peak_m3s, "standard breach"),),
            )
        )
    return found


def _beside(standard: Standard) -> str:
    text = (
        f"The standard breach (width {number(standard.width_ratio)} x height, "
        f"side slope {number(standard.side_slope)}, {number(60 * standard.formation_time_h)} min) "
        f"peaks at {number(standard.peak_m3s, 'm³/s')}"
    )
    if standard.exceedance:
        text += f", and {percent(standard.exceedance.exceedance_probability)} of the sampled peaks exceed it"
    return f"{text}."
