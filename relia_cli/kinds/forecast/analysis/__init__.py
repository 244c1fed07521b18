from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from relia_cli.engine.workers import Workers
from relia_cli.kinds.forecast.analysis.performance import Performance, assess_performance
from relia_cli.kinds.forecast.analysis.single import Assessment, assess_error
from relia_cli.kinds.forecast.analysis.together import Together, assess_together
from relia_cli.kinds.forecast.build import Error
from relia_cli.kinds.forecast.spec import ForecastStudy
from relia_cli.model import FloatArray
from relia_cli.typed import Among, inline, optional


@dataclass(frozen=True)
class ForecastResults:
    errors: dict[Annotated[str, Among("error")], Assessment]
    """Each error alone against its threshold."""
    together: Together | None = inline()
    performance: Performance | None = optional()
    """The performance functions of the first two errors."""


def analyse(
    study: ForecastStudy, errors: Mapping[str, Error], correlation: FloatArray, workers: Workers
) -> ForecastResults:
    alone = {name: assess_error(study, name, error) for name, error in errors.items()}
    if len(errors) < 2:
        return ForecastResults(alone, None)
    first_two = dict(list(errors.items())[:2])
    return ForecastResults(
        alone,
        assess_together(errors, correlation),
        performance=assess_performance(study, first_two, float(correlation[0, 1]), workers),
    )
