"""From the steps of a study to its chain."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import cast

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Problems, suggest, under
from relia_cli.kinds import KINDS, StepSolver
from relia_cli.kinds.custom.build.external import command_step, python_step
from relia_cli.kinds.custom.model.chain import Chain, Step
from relia_cli.kinds.custom.model.mean import USUAL_RUNS, MeanOver
from relia_cli.kinds.custom.model.steps import Flood, Formulas
from relia_cli.kinds.custom.spec import CustomStudy, FloodStepSpec, StepSpec
from relia_cli.model import Model
from relia_cli.probability.distributions import Law, make_law
from relia_cli.probability.joint import Joint, parents
from relia_cli.study.scope import Scope, check_names
from relia_cli.study.table_law import TableEnds

Curve = tuple[Sequence[float], Sequence[float]]
"""Rising floods, and the yearly chance of exceeding each."""
_DAILY = "daily_flood_m3s"
_ANY_CURVE = [10.0, 1000.0], [1.0, 1e-7]
"""Lets the later steps be checked before the synthetic years have run."""


def build_chain(study: CustomStudy, curves: Mapping[int, Curve], scope: Scope) -> Chain:
    """`curves` are those of the steps that are sources of floods, by their place, once they have run."""
    problems, steps = Problems(), list[Step]()
    own_names = {
        *study.variables,
        *(_prefix(spec) + name for spec in study.steps for name in _named_outputs(spec)),
    }
    for index, spec in enumerate(study.steps):
        # Also known after a fault, so that later steps are not blamed for it.
        outputs = [_prefix(spec) + name for name in _named_outputs(spec)]
        with problems.gather("steps", index, spec.type):
            step = _build_step(
                spec, scope.section(("steps", index, spec.type), _prefix(spec)), curves.get(index)
            )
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
    for index, spec in enumerate(study.steps):
        if spec.mean_over:
            joint = scope.joint()
            with under("steps", index, "mean_over"):
                steps[index] = _averaged(study, steps[: index + 1], spec.mean_over, joint)
            scope.context.workload.seconds_per_run *= USUAL_RUNS
    if any(spec.command for spec in study.steps) and not study.surrogate:
        for name, question in (("reliability", study.reliability), ("exceedance", study.exceedance)):
            scope.context.warnings += question.slow_model_notes(name) if question else []
    scope.context.doubts += _repeated_floods(steps)
    return Chain(tuple(steps))


def _repeated_floods(steps: Sequence[Step]) -> Iterator[Doubt]:
    for index, step in enumerate(steps):
        earlier = (
            Chain(tuple(steps[: index + 1])).only(step.names.values()).steps if step.type == "acb" else ()
        )
        for source in (own for own in earlier if own.type == "gr3"):
            daily = "_".join(filter(None, (source.name, _DAILY)))
            yield Doubt(
                "one_flood_repeated",
                "Each sample of the cost-benefit step repeats one year's flood over the whole horizon, so "
                f"only its mean is right. Give the step mean_over: {daily}.",
            )


def _averaged(study: CustomStudy, steps: Sequence[Step], variable: str, joint: Joint) -> Step:
    if variable not in joint.random:
        raise InputError(f"{variable} is no variable with a distribution", suggest(variable, joint.random))
    law, step = joint.random[variable].law, steps[-1]
    tied = [name for first, second, _ in study.correlations for name in (first, second)]
    tied += [name for copula in study.copulas for name in copula.variables]
    tied += joint.sources(*(name for item in joint.random.values() for name in parents(item)))
    if variable in tied or not isinstance(law, Law) or joint.random[variable].is_seed:
        raise InputError(
            f"{variable} depends on another distribution, or another on it",
            "Take the mean over an independent variable, and derive the others from it by formulas.",
        )
    chain = Chain(tuple(steps)).only(step.names.values())
    if variable not in joint.sources(*(name for own in chain.steps for name in own.uses)):
        raise InputError(f"this step does not depend on {variable}", "Name a variable that it uses.")
    return replace(step, model=MeanOver(chain, variable, law, joint), is_mean=True)


def _prefix(spec: StepSpec) -> str:
    return f"{spec.name}_" if spec.name else ""


def _named_outputs(spec: StepSpec) -> list[str]:
    """The outputs that the user named, as opposed to a built-in model's."""
    external = spec.python or spec.command
    return external.outputs if external else list(spec.formulas or {})


def _build_step(spec: StepSpec, scope: Scope, curve: Curve | None) -> Step:
    before, external = set(scope.variables), spec.python or spec.command
    model = _flood(spec.gr3, scope, curve) if spec.gr3 else _build_model(spec, scope)
    for name in external.inputs if external else ():
        if name not in scope.names:
            raise InputError(
                f"{name} is neither a variable nor an earlier output",
                suggest(name, scope.names),
                key=("inputs",),
            )
    formulas = [*(spec.formulas or {}).values(), *(item.formula for item in scope.own_requirements)]
    read = {*(name for formula in formulas for name in formula.names), *(external.inputs if external else ())}
    uses = [name for name in scope.names if name in read or (name in scope.variables and name not in before)]
    outputs = (output for output in model.outputs if output.has_mean or not spec.mean_over)
    names = {output.name: scope.prefix + output.name for output in outputs}
    return Step(model, names, spec.type, tuple(uses), spec.name or "", scope.context.labels(spec.name or ""))


def _flood(spec: FloodStepSpec, scope: Scope, curve: Curve | None) -> Model:
    """The daily flood is a variable with the curve as its law, and the step gives its peak."""
    values, chances = curve or _ANY_CURVE
    daily = scope.add_random(_DAILY, make_law("table", values=values, exceedance=chances))
    scope.tables[daily] = TableEnds("The synthetic years' curve", chances[0], chances[-1])
    scope.context.labels.own[daily] = "highest daily flow of the year"
    return scope.guard(Flood(daily, scope.bind(spec).peak_factor))


def _build_model(spec: StepSpec, scope: Scope) -> Model:
    if spec.python:
        return python_step(spec.python, scope.context)
    if spec.command:
        return command_step(spec.command, scope.context)
    if spec.type in KINDS:
        return cast(StepSolver, KINDS[spec.type].solver()).build_model(getattr(spec, spec.type), scope)
    known = scope.names
    for name, formula in (spec.formulas or {}).items():
        with under(name):
            check_names(formula, known)
        known.append(name)
    return Formulas(spec.formulas or {})
