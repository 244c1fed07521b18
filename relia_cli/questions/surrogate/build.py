"""What a surrogate is to be trained on: checked and read before anything runs."""

from dataclasses import dataclass

import numpy as np

from relia_cli.display import unit_of
from relia_cli.errors import InputError, suggest
from relia_cli.model import Model, Output, Samples
from relia_cli.probability.formula import Formula
from relia_cli.probability.joint import Joint
from relia_cli.questions.reliability.spec import ReliabilitySpec
from relia_cli.questions.spec import ModelStudy
from relia_cli.questions.surrogate.model import Margins, Surrogate
from relia_cli.questions.surrogate.spec import FEWEST_TRAINING_RUNS, MAX_TRAINING_RUNS, SurrogateSpec
from relia_cli.study.context import Context


@dataclass(frozen=True)
class Plan:
    spec: SurrogateSpec
    study: ModelStudy
    """Where limit states are learnt, its question names them as outputs."""
    untrained: Surrogate
    teacher: Model | Samples
    """The model to run, or the runs that the user has."""
    spread: float = 1.0

    @property
    def subject(self) -> Model:
        """What the questions are checked against."""
        return self.untrained if isinstance(self.teacher, Samples) else self.teacher


def plan(spec: SurrogateSpec, study: ModelStudy, model: Model, joint: Joint, context: Context) -> Plan:
    inputs = tuple(dict.fromkeys(spec.inputs or joint.random))
    if not joint.dimension or any(joint.random[name].is_seed for name in inputs if name in joint.random):
        raise InputError(
            "a surrogate needs uncertain inputs, and cannot follow a random field", "Remove `surrogate`."
        )
    fewest = max(4 * len(inputs) + 4, FEWEST_TRAINING_RUNS)
    if spec.samples is None:
        learnt = tuple(Output(name, unit_of(name)) for name in dict.fromkeys(spec.outputs or ()))
        return Plan(
            spec, study, Surrogate(learnt, inputs, model), _read(spec, inputs, fewest, joint, context)
        )
    if spec.samples < fewest:
        raise InputError("is too few for this many variables", f"Give at least {fewest}.", key=("samples",))
    spread = spec.spread or (2.0 if study.reliability or study.exceedance or study.uncertainty else 1.0)
    if model.outputs:
        return Plan(spec, study, Surrogate(model.outputs, inputs), model, spread)
    if study.reliability is None:
        raise InputError("there is no output or limit state to learn", "Remove `surrogate`.")
    margins, question = _margins(study.reliability, joint, context)
    study = study.model_copy(update={"reliability": question})
    return Plan(spec, study, Surrogate(margins.outputs, inputs), margins, spread)


def _margins(question: ReliabilitySpec, joint: Joint, context: Context) -> tuple[Margins, ReliabilitySpec]:
    formulas = {"limit_state": question.limit_state} if question.limit_state else question.limit_states or {}
    names = {mode: f"{mode}_margin" if mode in joint.variables else mode for mode in formulas}
    if question.limit_state:
        learnt: tuple[Output, ...] = (
            Output(names["limit_state"], label=context.labels.in_formula(question.limit_state.text)),
        )
        update: dict[str, object] = {"limit_state": Formula(names["limit_state"])}
    else:
        learnt = tuple(map(Output, names.values()))
        update = {"limit_states": {mode: Formula(name) for mode, name in names.items()}}
    return Margins(learnt, tuple(formulas.values())), question.model_copy(update=update)


def _read(
    spec: SurrogateSpec, inputs: tuple[str, ...], fewest: int, joint: Joint, context: Context
) -> Samples:
    for name in spec.outputs or ():
        if name in joint.variables:
            raise InputError(f"{name} already names a variable", "Rename one of them.", key=("outputs",))
    table = context.table(spec)
    for name in inputs:
        if name not in joint.variables:
            raise InputError(f"{name} is not a variable", suggest(name, joint.variables), key=("inputs",))
        if table.find(name) is None:
            remedy = "If the runs do not depend on it, list those that they do under surrogate.inputs."
            raise table.fault(None, f"there is no column {name}", f"{suggest(name, table.names)} {remedy}")
    columns = {name: table.numbers(name, missing="refuse") for name in inputs}
    columns |= {name: table.numbers(name, missing="allow") for name in spec.outputs or ()}
    for name in inputs:
        if np.ptp(columns[name]) == 0:
            raise table.fault(
                None,
                f"{name} is the same in every run, so its effect cannot be learnt",
                "Add runs that vary it, or leave it out of surrogate.inputs.",
            )
    # A run that stands twice would vouch for itself when it is left out.
    rows = np.sort(np.unique(np.column_stack(list(columns.values())), axis=0, return_index=True)[1])
    runs = Samples(table.size, columns).take(rows)
    count = int(np.isfinite(list(runs.columns.values())).all(axis=0).sum())
    if not fewest <= count <= MAX_TRAINING_RUNS:
        raise table.fault(
            None,
            f"the file has {count:,} different runs with all their outputs",
            f"Give from {fewest} to {MAX_TRAINING_RUNS:,}.",
        )
    return runs
