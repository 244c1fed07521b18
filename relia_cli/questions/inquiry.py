"""Puts a study's questions to its model."""

import importlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic

from relia_cli.doubts import Doubt, about
from relia_cli.engine.experiment import Experiment
from relia_cli.engine.workers import Resources
from relia_cli.errors import ComputationError, Problems, under
from relia_cli.model import Model, Samples, review
from relia_cli.questions.answers import Answers as Answers
from relia_cli.questions.copula_spec import with_copulas
from relia_cli.questions.nominal import present_nominal
from relia_cli.questions.question import Subject
from relia_cli.questions.spec import ModelStudy
from relia_cli.questions.surrogate.build import Plan, plan
from relia_cli.result import Findings
from relia_cli.study.context import Context
from relia_cli.study.scope import Scope, SomeModel
from relia_cli.study.table_law import TableEnds, beyond_tables
from relia_cli.study.workload import Workload

QUESTIONS = ("reliability", "exceedance", "uncertainty", "sensitivity")
"""Each is a key of `ModelStudy` and a package here, whose spec has `check` and whose solver has `answer`."""


@dataclass(frozen=True)
class Inquiry(Generic[SomeModel]):
    study: ModelStudy
    model: SomeModel
    subject: Subject
    surrogate: Plan | None = None
    tables: Mapping[str, TableEnds] = field(default_factory=dict)
    """How far the data reach, of each law that is read from a file."""

    @classmethod
    def prepare(
        cls, study: ModelStudy, context: Context, build: Callable[[Scope], SomeModel]
    ) -> "Inquiry[SomeModel]":
        """Build the model and check the questions against it. Nothing runs."""
        scope = Scope(context)
        scope.declare(study.variables)
        from_file = (study.surrogate and study.surrogate.outputs) or []
        scope.outputs += from_file
        problems = Problems()
        with problems.gather():
            model = build(scope)
        with problems.gather():
            joint = with_copulas(scope.joint(study.correlations, study.correlation_measure), study.copulas)
            impossible = scope.impossible_inputs(joint)
        problems.raise_any()
        surrogate = None
        if study.surrogate:
            with under("surrogate"):
                surrogate = plan(study.surrogate, study, model, joint, context)
        subject = Subject(surrogate.subject if surrogate else model, joint, impossible, context.labels)
        _name_results(study, subject, context)
        for name, question in _questions(study):
            with problems.gather(name):
                question.check(subject if from_file else replace(subject, model=model))
        if study.uncertainty and study.uncertainty.outputs and study.kind != "custom":
            message = f"a study of the kind {study.kind} needs all its outputs"
            problems.add(message, "Remove this key.", key=("uncertainty", "outputs"))
        problems.raise_any()
        _count_runs(study, subject, context.workload)
        return cls(study, model, subject, surrogate, scope.tables)

    def answer(self, resources: Resources) -> Answers:
        subject = self.subject
        real = Experiment(subject.model, subject.joint, self.study.seed, self.study.confidence, resources)
        experiment, fit = real, None
        if self.surrogate:
            from relia_cli.questions.surrogate import solver as surrogates

            fit = surrogates.train(self.surrogate, real)
            experiment = replace(real, model=fit.model)
            # Runs from a file leave no model but the surrogate.
            real = experiment if fit.model.then else real
        nominal, nominal_findings = real.nominal, present_nominal(subject, real)
        analyses, findings = dict[str, Any](), dict[str, Findings]()
        for name, question in _questions(self.surrogate.study if self.surrogate else self.study):
            solver = importlib.import_module(f"relia_cli.questions.{name}.solver")
            try:
                analyses[name], findings[name] = solver.answer(question, subject, experiment)
            except ComputationError as error:
                findings[name] = Findings(failures=[f"{name}: {error}"])
        rare = [analyses[name] for name in ("exceedance", "reliability") if name in analyses]
        if fit:
            chances = analyses["uncertainty"].events.values() if "uncertainty" in analyses else ()
            asked = [
                *(item.rarest for item in rare),
                *(own.probability or own.interval[1] for own in chances),
            ]
            findings["surrogate"] = surrogates.answer(fit, subject.labels, asked)
        design = {name: subject.joint.at(1, values) for item in rare for name, values in item.events.items()}
        rarest = min((item.rarest for item in rare), default=1.0)
        nominal_findings.doubts += _reviewed(subject.model, {"nominal": nominal.named} | design)
        nominal_findings.doubts += beyond_tables(
            self.tables, subject.joint, rarest, design.values(), subject.labels
        )
        events = {"nominal": nominal.inputs} | design
        return Answers(experiment, nominal, events, findings, nominal_findings, **analyses)


def _questions(study: ModelStudy) -> Iterator[tuple[str, Any]]:
    return ((name, spec) for name in QUESTIONS if (spec := getattr(study, name)) is not None)


def _name_results(study: ModelStudy, subject: Subject, context: Context) -> None:
    outputs, joint = subject.outputs, subject.joint
    context.warnings += [
        f"In formulas, {name} is your variable and not the output of that name."
        for name in outputs
        if name in study.variables
    ]
    context.labels.own |= {name: output.label for name, output in outputs.items()}
    context.labels.units |= {name: output.unit for name, output in outputs.items()}
    context.names["output"] = [*outputs, *joint.variables]
    context.names["input"] = list(joint.variables)
    context.names["random"] = list(joint.random)
    context.names["mode"] = list(study.reliability.limit_states or {}) if study.reliability else []
    context.names["event"] = list(study.uncertainty.events) if study.uncertainty else []
    context.names["factor"] = [*study.sensitivity.inputs(joint), *joint.random] if study.sensitivity else []


def _count_runs(study: ModelStudy, subject: Subject, workload: Workload) -> None:
    if study.surrogate:
        workload.certain["surrogate.samples"] = study.surrogate.samples or 0
        return
    if spread := study.uncertainty:
        is_sampled = spread.design != "point_estimate"
        workload.certain["uncertainty.samples"] = spread.samples if is_sampled else 2**subject.joint.dimension
    if study.sensitivity:
        workload.certain["sensitivity.samples"] = sum(study.sensitivity.runs(subject.joint).values())
    for name, question in (("reliability", study.reliability), ("exceedance", study.exceedance)):
        if question:
            workload.at_most[f"{name}.max_calls"] = question.max_calls * len(set(question.methods))


def _reviewed(model: Model, events: Mapping[str, Samples]) -> list[Doubt]:
    """The doubts of each code are told for the first event that raises it."""
    doubts: list[Doubt] = []
    for name, event in events.items():
        told = {doubt.code for doubt in doubts}
        new = [doubt for doubt in review(model, event) if doubt.code not in told]
        doubts += new if name == "nominal" else about(f"Design event ({name})", new)
    return doubts
