"""The sentences, tables and figures of a runoff study."""

from relia_cli.display import Labels, number
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.gr3.analysis import Gr3Results
from relia_cli.kinds.gr3.analysis.continuous import ContinuousRun
from relia_cli.kinds.gr3.presentation.continuous import present_floods, present_run
from relia_cli.kinds.gr3.presentation.fit import describe_fit
from relia_cli.kinds.gr3.presentation.reliability import present_test
from relia_cli.kinds.gr3.spec import Gr3Study, RunoffSpec
from relia_cli.result import Findings, Table
from relia_cli.typed import keys_of


def present(spec: RunoffSpec, results: Gr3Results, confidence: float, labels: Labels) -> Findings:
    found, run = Findings(results=keys_of(results)), results.run
    found.extend(describe_fit(spec.model, run.fit, labels))
    if isinstance(run, ContinuousRun):
        if results.synthetic:
            found.extend(present_floods(results.synthetic, run, confidence, labels))
        found.extend(present_run(spec.model, run, labels))
    elif isinstance(spec, Gr3Study):
        found.extend(present_test(spec, run, labels))
    found.extend(_weather(results))
    return found


def _weather(results: Gr3Results) -> Findings:
    found, record = Findings(), results.run.fit.record
    if results.evaporation:
        yearly = number(results.evaporation.mean_mm_per_year, "mm", 3)
        found.method.append(
            f"Potential evaporation: from the temperature, after Oudin et al. (2005); {yearly} a year."
        )
    if results.snow and record.weather.snow:
        bands = len(record.weather.snow.wetting)
        found.method.append(
            f"Snow: CemaNeige (Valery et al. 2014), in {bands} band{'s of equal area' * (bands > 1)}."
        )
        found.limits.append(
            "The snow model has met measured flows, but no measured snow. It has no glaciers."
        )
        found.tables["snow"] = Table({"time": record.timeline.times, "pack_mm": results.snow.pack_mm})
        layer = Layer("line", "snow", "time", "pack_mm")
        found.figures.append(
            Figure("snow", "The snow pack", Axis("time"), Axis("water in the snow", "mm"), (layer,))
        )
    return found
