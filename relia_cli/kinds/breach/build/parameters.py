"""Where a breach gets its width, slope and time: from the study, a regression, or historical failures."""

import itertools
import math

from relia_cli.errors import InputError, Problems
from relia_cli.hydrology.breach import empirical
from relia_cli.kinds.breach.build.failures import Database, log_error
from relia_cli.kinds.breach.model.parameters import BreachParameters
from relia_cli.kinds.breach.spec import BreachModelSpec
from relia_cli.kinds.breach.spec.dam import Parameter
from relia_cli.probability.distributions import make_law
from relia_cli.probability.formula import Formula
from relia_cli.study.quantity import Quantity
from relia_cli.study.scope import Scope


def bind_parameters(spec: BreachModelSpec, scope: Scope) -> BreachParameters:
    breach, problems, factors = spec.breach, Problems(), {}
    left_out = breach.left_out
    if spec.database:
        with problems.gather("database"):
            database = Database.read(spec.database, scope.context)
            if not breach.regression:
                breach = breach.model_copy(
                    update=_fitted(database, left_out, spec.database.correlated, scope)
                )
    if breach.regression:
        with problems.gather("breach", "regression"):
            factors = _scatter(spec, left_out, scope)
    elif not spec.database:
        for name in left_out:
            problems.add(
                "this is missing",
                "Give it, or take it from `breach: {regression: froehlich_2008}`.",
                key=("breach", name),
            )
    problems.raise_any()
    return BreachParameters(breach, factors)


def _fitted(
    database: Database, names: list[Parameter], correlated: bool, scope: Scope
) -> dict[str, Quantity]:
    variables = {name: scope.add_random(f"breach_{name}", database.law(name)) for name in names}
    for first, second in itertools.combinations(names if correlated else [], 2):
        correlation = database.log_correlation(first, second)[1].statistic
        if math.isnan(correlation):
            raise InputError(
                f"too few failures give both {first} and {second}", "Widen `where`.", key=("correlated",)
            )
        scope.correlations[variables[first], variables[second]] = correlation
    return {name: Quantity(Formula(variable)) for name, variable in variables.items()}


def _scatter(spec: BreachModelSpec, left_out: list[Parameter], scope: Scope) -> dict[str, str]:
    """Lognormal factors with a median of 1 and the regression's root-mean-square error on the failures."""
    regression, dam = empirical.REGRESSIONS[spec.breach.regression or ""], spec.dam
    errors = {}
    if "width_ratio" in left_out:
        if "crest_width" in empirical.inputs_of(regression.mean_width_m) and not (
            dam.crest_width_m and dam.upstream_slope and dam.downstream_slope
        ):
            raise InputError(
                "this regression needs the dam's cross-section",
                "Give dam.crest_width_m, upstream_slope and downstream_slope.",
            )
        # The table has no cross-sections, so MacDonald's width takes the widest scatter of the others.
        others = (log_error(other.mean_width_m, "mean_width") for other in empirical.REGRESSIONS.values())
        errors["width"] = log_error(regression.mean_width_m, "mean_width") or max(others)
    if "formation_time_h" in left_out:
        errors["time"] = log_error(regression.formation_time_h, "formation_time_h")
    return {
        name: scope.add_random(f"breach_{name}_factor", make_law("lognormal", log_mean=0.0, log_sd=error))
        for name, error in errors.items()
    }
