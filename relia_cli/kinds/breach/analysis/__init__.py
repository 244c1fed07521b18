"""What a breach study finds besides the answers to its questions."""

from dataclasses import dataclass

from relia_cli.kinds.breach.analysis.classes import Envelope, FormationClass, envelope_of, group
from relia_cli.kinds.breach.analysis.convergence import Checkpoint, measure
from relia_cli.kinds.breach.analysis.equations import Empirical, apply_equations
from relia_cli.kinds.breach.analysis.fits import Fits, fit
from relia_cli.kinds.breach.analysis.hindcast import Hindcast, replay
from relia_cli.kinds.breach.analysis.hydrographs import Hydrographs, trace
from relia_cli.kinds.breach.analysis.predictive import Predictive, predict
from relia_cli.kinds.breach.analysis.spread import Spread, spread_of
from relia_cli.kinds.breach.analysis.standard import Standard, compare, standard_dams
from relia_cli.kinds.breach.analysis.valley import Wave, follow
from relia_cli.kinds.breach.build.failures import Records
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.spec import BreachStudy
from relia_cli.model import Samples
from relia_cli.questions.answers import Answers
from relia_cli.typed import internal, optional


@dataclass(frozen=True, kw_only=True)
class BreachResults:
    standard: Standard
    """The standard breach of this dam."""
    predictive: Predictive | None = optional()
    """Where real peaks lie, with the model's own error; for a breach wholly by `froehlich_2008`."""
    valley: Wave | None = optional()
    """The wave of one event at the end of each reach."""
    formation_classes: list[FormationClass] | None = optional()
    """The samples, grouped by formation time."""
    formation_envelope: Envelope | None = optional()
    """A quadratic through the design peaks of the classes."""
    convergence: list[Checkpoint] | None = optional()
    """How the mean and the sd of the peak settle as samples are added."""
    empirical: Empirical
    """Published equations, at the nominal inputs."""
    database: Fits | None = optional()
    """The laws fitted to past failures."""
    hindcast: Hindcast | None = optional()
    """The model, tested on past failures."""
    nominal: dict[str, float] = internal()
    spread: Spread | None = internal()
    hydrographs: Hydrographs | None = internal()


@dataclass(frozen=True)
class Event:
    """One sample in full, for a chain to show."""

    outputs: dict[str, float]
    """Those of the dam."""
    hydrographs: Hydrographs
    wave: Wave | None


def analyse_event(model: BreachModel, event: Samples) -> Event:
    outputs = Samples(1, model.only(()).evaluate(event)).row(0)
    return Event(outputs, trace(model, event), follow(model, {"shown": event}, None, is_drawn=True))


def analyse(
    study: BreachStudy,
    model: BreachModel,
    records: Records,
    answers: Answers,
) -> BreachResults:
    experiment, nominal, samples = answers.experiment, answers.nominal, answers.samples
    is_drawn = experiment.resources.wants_tables
    standard = standard_dams(study.standard, model.dams(nominal.inputs))
    classes = (
        group(study.formation_classes, model, samples, study.confidence)
        if study.formation_classes and samples
        else None
    )
    return BreachResults(
        standard=compare(study, model, standard, samples),
        predictive=predict(model, experiment, samples),
        valley=follow(model, answers.events, samples, is_drawn),
        formation_classes=classes,
        formation_envelope=envelope_of(classes or []),
        convergence=measure(study, model, experiment, classes or []) if samples else None,
        empirical=apply_equations(model, nominal.inputs, study.confidence),
        database=fit(records.database) if records.database else None,
        hindcast=replay(records.failures) if records.failures else None,
        nominal=nominal.outputs.row(0),
        spread=spread_of(model, samples, answers.nominal_findings.doubts) if samples else None,
        hydrographs=trace(model, nominal.inputs, standard, samples, classes or [], study.export)
        if is_drawn
        else None,
    )
