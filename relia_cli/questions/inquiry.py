"""Puts a study's questions to its model."""

import importlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic

from relia_cli.doubts import Doubt, about
from relia_cli.engine.experiment import Experiment
from relia_cli.engine.workers import Resources
from relia_cli.errors import ComputationError, Problems
from relia_cli.model import Model, Samples, review
from relia_cli.questions.answers import Answers as Answers
from relia_cli.questions.nominal import present_nominal
from relia_cli.questions.question import Subject
from relia_cli.questions.spec import ModelStudy
from relia_cli.questions.surrogate import solver as surrogates
from relia_cli.questions.surrogate.build import train
from relia_cli.result import Findings, plain
from relia_cli.study.context import Context
from relia_cli.study.scope import Scope, SomeModel

QUESTIONS = ("reliability", "exceedance", "uncertainty", "sensitivity")
"""Each is a key of `ModelStudy` and a package here, whose spec has `check` and whose solver has `answer`."""


@dataclass(frozen=True)
class Inquiry(Generic[SomeModel]):
    study: ModelStudy
    model: SomeModel
    subject: Subject

    @classmethod
    def prepare(
        cls, study: ModelStudy, context: Context, build: Callable[[Scope], SomeModel]
    ) -> "Inquiry[SomeModel]":
        """Build the model and check the questions against it. Nothing runs."""
        scope = Scope(context)
        scope.declare(study.variables)
        problems = Problems()
        with problems.gather():
            model = build(scope)
        with problems.gather():
            joint = scope.joint(study.correlations, study.correlation_measure)
            impossible = scope.impossible_inputs(joint)
        problems.raise_any()
        context.warnings += [
            f"In formulas, {output.name} is your variable and not the output of that name."
            for output in model.outputs
            if output.name in study.variables
        ]
        context.labels.own |= {output.name: output.label for output in model.outputs}
        context.labels.units |= {output.name: output.unit for output in model.outputs}
        context.names["output"] = [*(output.name for output in model.outputs), *joint.variables]
        context.names["input"] = list(joint.variables)
        context.names["random"] = list(joint.random)
        context.names["mode"] = list(study.reliability.limit_states or {}) if study.reliability else []
        context.names["event"] = list(study.uncertainty.events) if study.uncertainty else []
        inquiry = cls(study, model, Subject(model, joint, impossible, context.labels))
        for name, question in inquiry._questions():
            with problems.gather(name):
                question.check(inquiry.subject)
        if study.surrogate:
            with problems.gather("surrogate"):
                study.surrogate.check(inquiry.subject)
        problems.raise_any()
        return inquiry

    def answer(self, resources: Resources) -> Answers:
        subject = self.subject
        experiment = Experiment(
            subject.model, subject.joint, self.study.seed, self.study.confidence, resources
        )
        nominal, nominal_findings = experiment.nominal, present_nominal(subject, experiment)
        surrogate = train(self.study.surrogate, experiment) if self.study.surrogate else None
        if surrogate:
            experiment = replace(experiment, model=surrogate)
        analyses, findings = dict[str, Any](), dict[str, Findings]()
        for name, question in self._questions():
            solver = importlib.import_module(f"relia_cli.questions.{name}.solver")
            try:
                analyses[name], findings[name] = solver.answer(question, subject, experiment)
                findings[name].results = plain(findings[name].results)
            except ComputationError as error:
                findings[name] = Findings(failures=[f"{name}: {error}"])
        rare = [analyses[name] for name in ("exceedance", "reliability") if name in analyses]
        if surrogate:
            findings["surrogate"] = surrogates.answer(
                surrogate, subject, min([0.01, *(item.rarest for item in rare)])
            )
        events = {"nominal": nominal.inputs} | {
            name: subject.joint.at(1, values) for item in rare for name, values in item.events.items()
        }
        nominal_findings.doubts += _reviewed(subject.model, events | {"nominal": nominal.named})
        return Answers(experiment, nominal, events, findings, nominal_findings, **analyses)

    def _questions(self) -> Iterator[tuple[str, Any]]:
        return ((name, spec) for name in QUESTIONS if (spec := getattr(self.study, name)) is not None)


def _reviewed(model: Model, events: Mapping[str, Samples]) -> list[Doubt]:
    """The doubts of each code are told for the first event that raises it."""
    doubts: list[Doubt] = []
    for name, event in events.items():
        told = {doubt.code for doubt in doubts}
        new = [doubt for doubt in review(model, event) if doubt.code not in told]
        doubts += new if name == "nominal" else about(f"Design event ({name})", new)
    return doubts
