"""The variables of a study: the named ones, and the distributions written inside its model."""

import graphlib
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from relia_cli.display import number
from relia_cli.errors import InputError, Key, Problems, key_text, suggest, under
from relia_cli.model import Model
from relia_cli.probability.dependence import Measure, normal_correlation
from relia_cli.probability.distributions import Law, make_law
from relia_cli.probability.formula import CONSTANTS, FUNCTIONS, Formula
from relia_cli.probability.joint import ConditionalLaw, Joint, RandomVariable, Variable, parents
from relia_cli.study.context import Context
from relia_cli.study.guard import NEGLIGIBLE_CHANCE, Guarded, Requirement
from relia_cli.study.laws import LawSpec, TableSpec
from relia_cli.study.quantity import Quantity
from relia_cli.study.spec import Spec
from relia_cli.study.table_law import TableEnds, read_table_law

SomeSpec = TypeVar("SomeSpec", bound=Spec)
SomeModel = TypeVar("SomeModel", bound=Model)

NO_SEED = 0.0
"""The nominal value of a seed variable: the field is left as mapped."""
# Stands for a random parameter, so that the fixed parameters of a conditional law can be checked.
_UNKNOWN = np.full(1, np.nan)


def check_names(formula: Formula | ConditionalLaw, known: Iterable[str]) -> None:
    known = {*known, *CONSTANTS}
    for name in formula.names:
        if name not in known:
            hint = (
                suggest(name, sorted(known - set(CONSTANTS)))
                or "Give a number, or define it under variables."
            )
            raise InputError(f"{name} is not a number, a variable or an output known here", hint)


@dataclass
class Scope:
    context: Context
    variables: dict[str, Variable] = field(default_factory=dict)
    places: dict[str, Key] = field(default_factory=dict)
    correlations: dict[tuple[str, str], float] = field(default_factory=dict)
    requirements: list[Requirement] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    """Outputs of the earlier steps of a chain, which formulas may use too."""
    tables: dict[str, TableEnds] = field(default_factory=dict)
    """The variables whose law was read from a file."""
    key: Key = ()
    prefix: str = ""

    def section(self, key: Key, prefix: str) -> "Scope":
        """The same variables, for a model that stands at `key` and prefixes its names."""
        return replace(self, key=key, prefix=prefix)

    @property
    def names(self) -> list[str]:
        return [*self.variables, *self.outputs]

    def declare(self, variables: Mapping[str, Quantity]) -> None:
        for name, quantity in variables.items():
            self._add(name, quantity.given, ("variables", name))
            if name in FUNCTIONS or name in CONSTANTS:
                self.context.warnings.append(
                    f"In formulas, {name} is your variable and not the built-in of that name."
                )

    def bind(self, spec: SomeSpec) -> SomeSpec:
        """`spec` with each of its distributions made a variable, named by its path."""
        bound: SomeSpec = self._bind(spec, ())
        return bound

    def add_random(self, name: str, law: Law, *, nominal: float | None = None, is_seed: bool = False) -> str:
        """A variable that a model brings itself. Returns its name in the samples."""
        self._add(self.prefix + name, RandomVariable(law, nominal, is_seed), self.key)
        return self.prefix + name

    def add_seed(self, name: str) -> str:
        """A variable whose value picks one draw of a whole field, which so counts as one input."""
        return self.add_random(name, make_law("uniform", min=1.0, max=2.0**48), nominal=NO_SEED, is_seed=True)

    def group(self, name: str, *key: str) -> None:
        """Make the distributions written under `key` one input of a sensitivity analysis."""
        place = self.key + key
        for own, variable in self.variables.items():
            if isinstance(variable, RandomVariable) and self.places[own][: len(place)] == place:
                self.variables[own] = replace(variable, group=self.prefix + name)

    @property
    def own_requirements(self) -> tuple[Requirement, ...]:
        return tuple(item for item in self.requirements if item.key[: len(self.key)] == self.key)

    def guard(self, model: SomeModel) -> Guarded[SomeModel]:
        return Guarded(model, self.own_requirements, self.key)

    def joint(
        self, correlations: Iterable[tuple[str, str, float]] = (), measure: Measure = "pearson"
    ) -> Joint:
        """All variables together. Raises for every fault in them and in the formulas that use them."""
        problems = Problems()
        resolved = self._resolve(problems)
        for requirement in self.requirements:
            with problems.gather(*requirement.key):
                check_names(requirement.formula, [*self.variables, *requirement.earlier_outputs])
        problems.raise_any()
        pairs = dict(self.correlations)
        for index, (first, second, value) in enumerate(correlations):
            with problems.gather("correlations", index):
                if (first, second) in pairs or (second, first) in pairs or first == second:
                    raise InputError(
                        "this pair is given twice, or names one variable twice", "Give each pair once."
                    )
                pairs[first, second] = _normal_correlation(resolved, (first, second), value, measure)
        joint = Joint(resolved, pairs)
        with problems.gather("correlations"):
            _ = joint.cholesky
        problems.raise_any()
        return joint

    def impossible_inputs(self, joint: Joint) -> dict[Requirement, float]:
        """The chance of each impossible input. Raises where one is too likely for any question."""
        problems, chances = Problems(), {}
        for requirement in self.requirements:
            if any(
                name in self.outputs and name not in joint.variables for name in requirement.formula.names
            ):
                continue
            nominal = self.context.nominals[requirement.key] = requirement.formula(joint.nominal)[0]
            chance = chances[requirement] = requirement.chance_unmet(joint)
            if chance > NEGLIGIBLE_CHANCE:
                problems.found.append(
                    requirement.unmet(
                        f"its law leaves that range with a chance of {number(chance, digits=2)}"
                    )
                )
            elif not requirement.limits.admit(nominal):
                problems.add(
                    f"must be {requirement.limits}, but comes out at {nominal:.6g}",
                    "Check the variables that it uses.",
                    key=requirement.key,
                )
        problems.raise_any()
        return chances

    def _add(self, name: str, given: Variable | LawSpec, place: Key) -> None:
        if name in self.variables:
            raise InputError(
                f"two inputs would be called {name}",
                "Rename the variable, or give the step a name.",
                key=place[len(self.key) :],
            )
        if isinstance(given, TableSpec) and given.file:
            with under(*place[len(self.key) :]):
                given, self.tables[name] = read_table_law(given, self.context)
        self.variables[name] = (
            RandomVariable(given.unresolved(), given.nominal) if isinstance(given, LawSpec) else given
        )
        self.places[name] = place
        if label := self.context.labels.own.get(key_text(place)):
            self.context.labels.own.setdefault(name, label)

    def _bind(self, value: Any, key: Key) -> Any:
        if isinstance(value, Quantity):
            return self._bind_quantity(value, key)
        if isinstance(value, Spec) and not isinstance(value, LawSpec):
            inner = {
                name: self._bind(item, (*key, name)) for name, item in value if (*key, name) != ("variables",)
            }
            return value.model_copy(update=inner)
        if isinstance(value, dict):
            return {name: self._bind(item, (*key, name)) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return type(value)(self._bind(item, (*key, index)) for index, item in enumerate(value))
        return value

    def _bind_quantity(self, quantity: Quantity, key: Key) -> Quantity:
        if isinstance(quantity.given, LawSpec):
            name = self.prefix + re.sub(r"\W", "_", "_".join(map(str, key)))
            if name in self.variables and self.places[name][:1] == ("variables",):
                self.context.warnings.append(
                    f"{name} is your variable, so the distribution of that name is {name}_inline."
                )
                name += "_inline"
            self._add(name, quantity.given, self.key + key)
            quantity = replace(quantity, given=Formula(name))
        if isinstance(quantity.given, Formula):
            self.requirements.append(
                Requirement(self.key + key, quantity.given, quantity.limits, tuple(self.outputs))
            )
        return quantity

    def _order(self) -> list[str]:
        """The variables as declared, but each after those that it uses."""
        graph = {
            name: [used for used in parents(item) if used in self.variables]
            for name, item in self.variables.items()
        }
        sorter = graphlib.TopologicalSorter(graph)
        try:
            sorter.prepare()
        except graphlib.CycleError as error:
            circle = error.args[1]
            message = f"variables define each other in a circle: {' > '.join(circle[:20])}"
            raise InputError(
                message, "Give one of them a value of its own.", key=self.places[circle[0]]
            ) from None
        position, order = {name: index for index, name in enumerate(graph)}, list[str]()
        while ready := sorted(sorter.get_ready(), key=position.__getitem__):
            order += ready
            sorter.done(*ready)
        return order

    def _resolve(self, problems: Problems) -> dict[str, Variable]:
        """The variables, with all that rests on constants alone worked out."""
        resolved: dict[str, Variable] = {}
        constants = dict(CONSTANTS)
        for name in self._order():
            constants.pop(name, None)
            with problems.gather(*self.places[name]):
                variable = resolved[name] = _simplified(self.variables[name], self.variables, constants)
                if isinstance(variable, float):
                    constants[name] = variable
        return resolved


def _simplified(
    variable: Variable, known: Mapping[str, Variable], constants: Mapping[str, float]
) -> Variable:
    source = variable.law if isinstance(variable, RandomVariable) else variable
    if isinstance(source, Formula | ConditionalLaw):
        check_names(source, known)
    is_constant = set(parents(variable)) <= set(constants)
    if isinstance(variable, Formula) and is_constant:
        return _finite(variable, constants)
    if not isinstance(variable, RandomVariable):
        return variable
    if not is_constant:
        variable.law_given({name: constants.get(name, _UNKNOWN) for name in parents(variable)})
    else:
        variable = replace(variable, law=variable.law_given(constants))
    if isinstance(variable.nominal, Formula):
        with under("nominal"):
            check_names(variable.nominal, constants)
            variable = replace(variable, nominal=_finite(variable.nominal, constants))
    if isinstance(variable.nominal, float) and isinstance(variable.law, Law) and not variable.is_seed:
        lowest, highest = variable.law.support()
        if not lowest <= variable.nominal <= highest:
            raise InputError(
                f"lies outside its law, which runs from {lowest:g} to {highest:g}",
                "Move it inside.",
                key=("nominal",),
            )
    return variable


def _finite(formula: Formula, constants: Mapping[str, float]) -> float:
    value = float(formula.evaluate(constants))
    if not math.isfinite(value):
        raise InputError("does not come out as a finite number", "Check the values that it uses.")
    return value


def _normal_correlation(
    variables: Mapping[str, Variable], pair: tuple[str, str], value: float, measure: Measure
) -> float:
    random = {name: item.law for name, item in variables.items() if isinstance(item, RandomVariable)}
    for name in pair:
        if name not in random:
            raise InputError(f"{name} is not a variable with a distribution", suggest(name, random))
    first, second = (random[name] for name in pair)
    if isinstance(first, Law) and isinstance(second, Law):
        return normal_correlation(first, second, value, measure)
    if measure != "normal":
        raise InputError(
            "a conditional law has no fixed correlation",
            "Use correlation_measure: normal, which acts on its normal score.",
        )
    return value
