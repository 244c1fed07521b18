"""What a lake study finds, beside the answers to its questions."""

from dataclasses import dataclass

from relia_cli.engine.workers import Resources
from relia_cli.kinds.extremes.analysis import Analysis, fit_record
from relia_cli.kinds.extremes.build import Record
from relia_cli.kinds.lake.analysis.calibration import Fitted
from relia_cli.kinds.lake.analysis.continuous import ContinuousRun, score_run
from relia_cli.kinds.lake.analysis.events import Course, follow
from relia_cli.kinds.lake.analysis.synthetic import SyntheticLevels, synthetic_levels
from relia_cli.kinds.lake.build.study import Lake
from relia_cli.kinds.lake.spec import LakeStudy, ObservedSpec
from relia_cli.questions.answers import Answers
from relia_cli.typed import inline, internal, optional


@dataclass(frozen=True)
class OfficialLevel:
    return_period: float
    """In years."""
    level_m: float
    """The official level."""
    model_level_m: float | None = optional()
    """The model's, where that period was asked for."""
    difference_m: float | None = optional()
    """The model's level less the official one."""


@dataclass(frozen=True)
class LakeResults:
    run: ContinuousRun | None = inline()
    synthetic: SyntheticLevels | None = optional()
    """Return levels from synthetic years."""
    official_levels: list[OfficialLevel] | None = optional()
    """The official levels beside the model's."""
    observed: Analysis | None = optional()
    """The frequency analysis of the measured levels, as in `kind: extremes`."""
    courses: dict[str, Course] = internal()
    """The nominal event and the design events."""


def analyse(
    study: LakeStudy, lake: Lake, fitted: Fitted | None, answers: Answers, resources: Resources
) -> LakeResults:
    courses = {name: follow(lake.model, event) for name, event in answers.events.items()}
    synthetic = (
        synthetic_levels(lake, lake.plan, study.seed, study.confidence, resources) if lake.plan else None
    )
    modelled = _return_levels(answers, synthetic)
    return LakeResults(
        score_run(lake, courses["nominal"], fitted, study.confidence)
        if study.simulation.continuous
        else None,
        synthetic=synthetic,
        official_levels=[
            _beside(period, level, modelled.get(period)) for period, level in study.official_levels
        ]
        or None,
        observed=_fit_observed(study, study.observed, lake.record)
        if study.observed and lake.record
        else None,
        courses=courses,
    )


def _return_levels(answers: Answers, synthetic: SyntheticLevels | None) -> dict[float, float | None]:
    if synthetic:
        return {row.return_period: row.level for row in synthetic.level_m.return_levels}
    curve = (
        answers.exceedance.best if answers.exceedance and answers.exceedance.output == "max_level_m" else None
    )
    return {row.return_period: row.level for row in curve.return_levels} if curve else {}


def _beside(period: float, official: float, modelled: float | None) -> OfficialLevel:
    difference = None if modelled is None else modelled - official
    return OfficialLevel(period, official, model_level_m=modelled, difference_m=difference)


def _fit_observed(study: LakeStudy, spec: ObservedSpec, record: Record) -> Analysis:
    if study.exceedance and study.exceedance.periods and "return_periods" not in spec.model_fields_set:
        spec = spec.model_copy(update={"return_periods": study.exceedance.periods})
    return fit_record(spec, record, study.seed, study.confidence, max(spec.return_periods))
