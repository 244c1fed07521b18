"""What a runoff study finds."""

from dataclasses import dataclass

from relia_cli.engine.workers import Resources
from relia_cli.kinds.gr3.analysis.continuous import ContinuousRun, run_continuously
from relia_cli.kinds.gr3.analysis.floods import SyntheticFloods, synthetic_floods
from relia_cli.kinds.gr3.analysis.reliability import FloodTest, examine_floods
from relia_cli.kinds.gr3.analysis.weather import WeatherFacts, weather_facts
from relia_cli.kinds.gr3.build import Catchment
from relia_cli.kinds.gr3.spec import Gr3Study, RunoffSpec
from relia_cli.typed import inline, optional


@dataclass(frozen=True)
class Gr3Results:
    run: FloodTest | ContinuousRun = inline()
    weather: WeatherFacts = inline()
    synthetic: SyntheticFloods | None = optional()
    """Return levels from synthetic years."""


def analyse(
    spec: RunoffSpec, catchment: Catchment, seed: int, confidence: float, resources: Resources
) -> Gr3Results:
    run: FloodTest | ContinuousRun
    if isinstance(spec, Gr3Study) and not spec.is_continuous:
        run, synthetic = examine_floods(spec, catchment, resources), None
    else:
        run, plan = run_continuously(spec, catchment), catchment.plan
        synthetic = synthetic_floods(plan, run, seed, confidence, resources) if plan else None
    record = catchment.record
    return Gr3Results(
        run, weather_facts(record.weather, record.timeline.times, run.fit.snow), synthetic=synthetic
    )
