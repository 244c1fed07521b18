"""What a runoff study finds."""

from dataclasses import dataclass

from relia_cli.engine.workers import Resources
from relia_cli.hydrology.weather.days import YEAR_D
from relia_cli.kinds.gr3.analysis.continuous import ContinuousRun, run_continuously
from relia_cli.kinds.gr3.analysis.floods import SyntheticFloods, synthetic_floods
from relia_cli.kinds.gr3.analysis.reliability import FloodTest, examine_floods
from relia_cli.kinds.gr3.build import Catchment
from relia_cli.kinds.gr3.spec import Gr3Study, RunoffSpec
from relia_cli.model import FloatArray
from relia_cli.typed import inline, internal, optional


@dataclass(frozen=True)
class Evaporation:
    mean_mm_per_year: float
    """The potential evaporation that follows from the temperature."""


@dataclass(frozen=True)
class SnowPack:
    full_cover_mm: float
    """The pack that covers a whole band: 90% of a mean year's snowfall."""
    pack_mm: FloatArray = internal()


@dataclass(frozen=True)
class Gr3Results:
    run: FloodTest | ContinuousRun = inline()
    evaporation: Evaporation | None = optional()
    """Where the record has none of its own."""
    snow: SnowPack | None = optional()
    """The snow model."""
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
    weather = catchment.record.weather
    return Gr3Results(
        run,
        evaporation=None
        if weather.latitude_deg is None
        else Evaporation(YEAR_D * weather.evaporation.mean()),
        snow=SnowPack(weather.snow.full_cover_mm, pack_mm=weather.melted(run.fit.snow)[1])
        if weather.snow
        else None,
        synthetic=synthetic,
    )
