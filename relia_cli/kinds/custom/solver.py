from dataclasses import replace
from functools import partial

from relia_cli.engine.workers import Resources
from relia_cli.errors import InputError, Problems, suggest, under
from relia_cli.kinds import Solve
from relia_cli.kinds.acb import build as acb
from relia_cli.kinds.breach import build as breach
from relia_cli.kinds.custom.chain import Chain, Formulas, Step
from relia_cli.kinds.custom.external import command_step, python_step
from relia_cli.kinds.custom.spec import STEP_TYPES, CustomStudy, StepSpec
from relia_cli.kinds.lake import build as lake
from relia_cli.model import Model
from relia_cli.questions.inquiry import QUESTIONS, Inquiry
from relia_cli.result import Findings
from relia_cli.study.context import Context
from relia_cli.study.scope import Scope, check_names

STUDY = CustomStudy


def prepare(study: CustomStudy, context: Context) -> Solve:
    if not study.steps and not any(getattr(study, question) for question in QUESTIONS):
        raise InputError(
            "the study has nothing to compute", f"Add steps, or a question: {', '.join(QUESTIONS)}."
        )
    return partial(_solve, Inquiry.prepare(study, context, partial(_build_chain, study)))


def _solve(inquiry: Inquiry[Chain], resources: Resources) -> Findings:
    return inquiry.answer(resources).findings()


def _build_chain(study: CustomStudy, scope: Scope) -> Chain:
    problems, steps = Problems(), list[Step]()
    own_names = {
        *study.variables,
        *(_prefix(spec) + name for spec in study.steps for name in _named_outputs(spec)),
    }
    for index, spec in enumerate(study.steps):
        step_type = next(name for name in STEP_TYPES if getattr(spec, name) is not None)
        # Also known after a fault, so that later steps are not blamed for it.
        outputs = [_prefix(spec) + name for name in _named_outputs(spec)]
        with problems.gather("steps", index, step_type):
            step = _build_step(spec, scope.section(("steps", index, step_type), _prefix(spec)))
            if not outputs:
                hidden = [name for name in step.names.values() if name in own_names]
                scope.context.warnings += [
                    f"{name} is your own name, so the built-in output of that name is left out."
                    for name in hidden
                ]
                step = replace(
                    step, names={own: name for own, name in step.names.items() if name not in hidden}
                )
            outputs = list(step.names.values())
            for name in outputs:
                if name in scope.names:
                    raise InputError(
                        f"{name} already names a variable or an earlier output",
                        "Rename it, or give the step a name to prefix its outputs.",
                    )
            steps.append(step)
        scope.outputs += outputs
    problems.raise_any()
    return Chain(tuple(steps))


def _prefix(spec: StepSpec) -> str:
    return f"{spec.name}_" if spec.name else ""


def _named_outputs(spec: StepSpec) -> list[str]:
    """The outputs that the user named, as opposed to a built-in model's."""
    external = spec.python or spec.command
    return external.outputs if external else list(spec.formulas or {})


def _build_step(spec: StepSpec, scope: Scope) -> Step:
    model, external = _build_model(spec, scope), spec.python or spec.command
    for name in external.inputs if external else ():
        if name not in scope.names:
            raise InputError(
                f"{name} is neither a variable nor an earlier output",
                suggest(name, scope.names),
                key=("inputs",),
            )
    return Step(
        model,
        {output.name: scope.prefix + output.name for output in model.outputs},
        tuple(external.inputs) if external else (),
    )


def _build_model(spec: StepSpec, scope: Scope) -> Model:
    if spec.python:
        return python_step(spec.python, scope.context)
    if spec.command:
        return command_step(spec.command, scope.context)
    if spec.breach:
        return breach.build_model(spec.breach, scope)
    if spec.acb:
        return acb.build_model(spec.acb, scope)
    if spec.lake:
        return lake.build_model(spec.lake, scope)
    known = scope.names
    for name, formula in (spec.formulas or {}).items():
        with under(name):
            check_names(formula, known)
        known.append(name)
    return Formulas(spec.formulas or {})
