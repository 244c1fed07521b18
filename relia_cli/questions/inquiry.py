"""Puts a study's questions to its model."""

import importlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Generic

from relia_cli.display import number
from relia_cli.engine.experiment import Experiment, Runs
from relia_cli.engine.workers import Resources
from relia_cli.errors import ComputationError, Problems
from relia_cli.model import review
from relia_cli.questions.question import Answer, Subject, undefined_message
from relia_cli.questions.spec import ModelStudy
from relia_cli.questions.surrogate import train
from relia_cli.result import Findings, Grid, Table
from relia_cli.study.context import Context
from relia_cli.study.scope import Scope, SomeModel

QUESTIONS = ("reliability", "exceedance", "uncertainty", "sensitivity")
"""Each is a key of `ModelStudy` and a package here, whose spec has `check` and whose solver has `answer`."""


@dataclass(frozen=True)
class Answers:
    experiment: Experiment
    nominal: Runs
    by_question: dict[str, Answer]
    nominal_findings: Findings

    @property
    def samples(self) -> Runs | None:
        """The samples of `uncertainty`, where it was asked and answered."""
        answer = self.by_question.get("uncertainty")
        return answer.runs if answer else None

    def findings(self, lead: Findings | None = None) -> Findings:
        """The kind's own `lead`, then the answers, then the nominal run."""
        findings = Findings(results={"nominal": {}})
        # The table of the spread shows the nominal run already.
        nominal = replace(self.nominal_findings, summary=[]) if self.samples else self.nominal_findings
        for part in (lead or Findings(), *self.by_question.values(), nominal):
            findings.extend(part)
        return findings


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
        context.names["output"] = [*(output.name for output in model.outputs), *joint.variables]
        context.names["input"] = list(joint.variables)
        context.names["random"] = list(joint.random)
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
        nominal = experiment.nominal
        nominal_findings = _report_nominal(subject, experiment, nominal)
        surrogate = train(self.study.surrogate, experiment) if self.study.surrogate else None
        if surrogate:
            experiment = replace(experiment, model=surrogate)
        answers = {}
        for name, question in self._questions():
            solver = importlib.import_module(f"relia_cli.questions.{name}.solver")
            try:
                answers[name] = solver.answer(question, subject, experiment)
            except ComputationError as error:
                answers[name] = Answer(failures=[f"{name}: {error}"])
        if surrogate:
            answers["surrogate"] = surrogate.report(
                min((answer.rarest for answer in answers.values()), default=1.0)
            )
        nominal_findings.doubts += review(subject.model, nominal.inputs)
        return Answers(experiment, nominal, answers, nominal_findings)

    def _questions(self) -> Iterator[tuple[str, Any]]:
        return ((name, spec) for name in QUESTIONS if (spec := getattr(self.study, name)) is not None)


def _report_nominal(subject: Subject, experiment: Experiment, nominal: Runs) -> Findings:
    values = nominal.outputs.row(0)
    findings = Findings(
        results={
            "nominal": {
                name: values[name] if math.isfinite(values[name]) else None for name in subject.outputs
            }
        }
    )
    rows = []
    for name, output in subject.outputs.items():
        shown = number(values[name], output.unit)
        if math.isinf(values[name]) and output.infinite_when:
            shown = "none"
            findings.warnings.append(f"nominal.{name} is null: {output.infinite_when}.")
        elif not math.isfinite(values[name]):
            findings.failures.append(
                f"{name}: {undefined_message(experiment, nominal.inputs, 'at the nominal inputs')}."
            )
        rows.append([name, shown])
    if rows:
        findings.summary.append(Grid("Nominal run", ["output", "value"], rows))
        findings.headlines.append(f"nominal.{rows[0][0]}")
        units = {name: output.unit for name, output in subject.outputs.items()}
        findings.tables["nominal"] = Table.from_rows([findings.results["nominal"]], units)
    if subject.joint.dimension:
        findings.results["nominal_inputs"] = {name: nominal.inputs[name][0] for name in subject.joint.random}
    return findings
