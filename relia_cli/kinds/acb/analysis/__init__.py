"""The numbers of a cost-benefit study, beyond those of its questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from relia_cli.engine.experiment import Experiment, Runs
from relia_cli.errors import ComputationError
from relia_cli.hydrology.damage.cash_flow import internal_rates
from relia_cli.kinds.acb.analysis.breakdown import Breakdown, ZoneFloods, break_down, zone_key
from relia_cli.kinds.acb.analysis.by_asset import ByAsset, TypeDamage, annual_key, by_asset
from relia_cli.kinds.acb.analysis.information import Information, value_information
from relia_cli.kinds.acb.analysis.options import Chances, Decision, Option, decide, weigh
from relia_cli.kinds.acb.analysis.sequences import Realised, realise
from relia_cli.kinds.acb.analysis.switching import Overtaking, switching_values
from relia_cli.kinds.acb.model import AcbModel, npv_of
from relia_cli.kinds.acb.model.inventory import Losses
from relia_cli.kinds.acb.spec import AcbStudy
from relia_cli.kinds.acb.spec.floods import TailChoice
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.joint import Joint
from relia_cli.questions.answers import Answers
from relia_cli.questions.question import Subject
from relia_cli.questions.sensitivity.spec import SensitivitySpec
from relia_cli.questions.uncertainty import analysis as uncertainty
from relia_cli.questions.uncertainty.spec import UncertaintySpec
from relia_cli.study.guard import Guarded
from relia_cli.typed import Among, internal, optional


@dataclass(frozen=True, kw_only=True)
class AcbResults:
    decision: Decision | None = optional()
    """Which option is best, doing nothing included."""
    options: dict[Annotated[str, Among("option")], Option] | None = optional()
    """Each project: `project`, and the alternatives by name."""
    value_of_information: Information | None = optional()
    """What further study is worth, in the currency."""
    tail_rules: dict[Annotated[str, Among("zone")], str]
    """The rule for floods rarer than the last, wherever floods have return periods."""
    damage_by_type: list[TypeDamage] | None = optional()
    """The annual damage to the assets of each type."""
    breakdown: Breakdown = internal()
    assets: ByAsset | None = internal()
    information: Information | None = internal(None)
    """Wherever there are samples; it has inputs only if those were asked for."""
    overtakings: Sequence[Overtaking] = internal(())
    failures: Sequence[str] = internal(())


@dataclass(frozen=True)
class Conclusion:
    """What samples alone tell, without a further run of the model."""

    decision: Decision
    chances: dict[str, Chances]
    information: Information | None


def result_names(study: AcbStudy, model: AcbModel, joint: Joint) -> dict[str, list[str]]:
    return {
        "option": list(study.projects),
        "zone": [zone_key(name, zone) for name, zones in model.zones.items() for zone in zones],
        "annual_damage": list(map(annual_key, model.zones)),
        "studied": list(_studied(study, joint)),
    }


def analyse(study: AcbStudy, model: Guarded[AcbModel], answers: Answers) -> AcbResults:
    losses, sites = Losses(answers.nominal.inputs), model.model.sites
    breakdown, assets = (
        break_down(model.model, losses),
        by_asset(model.model, sites, losses) if sites else None,
    )
    found = AcbResults(
        tail_rules={own.name: _rule(own) for own in breakdown.floods if own.tail is not None},
        damage_by_type=assets.by_type if assets else None,
        breakdown=breakdown,
        assets=assets,
    )
    return _with_options(found, study, model, answers) if study.projects else found


def conclude(
    projects: list[str],
    nominal: Mapping[str, float],
    samples: tuple[Samples, Mapping[str, FloatArray]] | None,
    groups: Mapping[str, Sequence[str]],
    confidence: float,
    experiment: Experiment | None = None,
) -> Conclusion:
    """`samples` holds inputs and outputs, and `groups` the inputs whose study is to be valued."""
    if samples is None:
        return Conclusion(decide({name: nominal[npv_of(name)] for name in projects}, "nominal"), {}, None)
    inputs, outputs = samples
    npvs = {name: outputs[name] for name in map(npv_of, projects)}
    information = value_information(npvs, inputs, groups, confidence, experiment)
    return Conclusion(*weigh(projects, outputs, confidence), information)


def _with_options(
    found: AcbResults, study: AcbStudy, model: Guarded[AcbModel], answers: Answers
) -> AcbResults:
    # The model itself, where the questions were put to a surrogate.
    experiment, projects, nominal = (
        replace(answers.experiment, model=model),
        list(study.projects),
        answers.nominal.outputs.row(0),
    )
    runs, realised, failures = answers.samples, dict[str, Realised](), []
    try:
        if study.value_of_information and not runs:
            runs = _sample(experiment)
        if study.flood_sequences:
            realised = realise(model, experiment, study.flood_sequences.samples)
    except ComputationError as error:
        failures.append(str(error))
    groups = _studied(study, experiment.joint) if study.value_of_information else {}
    samples = (runs.inputs, runs.outputs.columns) if runs else None
    conclusion = conclude(projects, nominal, samples, groups, study.confidence, experiment)
    decision, options = conclusion.decision, {}
    if not runs and answers.uncertainty:
        decision = decide(
            {name: answers.uncertainty.outputs[npv_of(name)].mean or 0.0 for name in projects}, "mean"
        )
    switching, overtakings = switching_values(model, experiment.joint, nominal, decision.best_option)
    for name, years in found.breakdown.cash_flows.items():
        rates = internal_rates(np.array([year.benefit - year.cost for year in years]))
        options[name] = Option(
            npv=nominal[npv_of(name)],
            internal_rate=rates[0] if len(rates) == 1 else None,
            switching_values=switching[name],
            chances=conclusion.chances.get(name),
            realised=realised.get(name),
            rates=rates,
        )
    return replace(
        found,
        decision=decision,
        options=options,
        value_of_information=conclusion.information if study.value_of_information else None,
        information=conclusion.information,
        overtakings=overtakings,
        failures=failures,
    )


def _sample(experiment: Experiment) -> Runs | None:
    subject = Subject(experiment.model, experiment.joint)
    return uncertainty.analyse(UncertaintySpec.model_validate({}), subject, experiment).runs


def _studied(study: AcbStudy, joint: Joint) -> dict[str, list[str]]:
    return (study.sensitivity or SensitivitySpec.model_validate({})).inputs(joint)


def _rule(floods: ZoneFloods) -> str:
    if isinstance(floods.tail, float):
        return f"a factor of {floods.tail:.4g}"
    return "uncertain" if isinstance(floods.tail, TailChoice) else str(floods.tail)
