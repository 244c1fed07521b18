"""From a law's name and its parameters, as a study gives them, to the law."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from relia_cli.errors import InputError, suggest
from relia_cli.model import FloatArray
from relia_cli.probability.distributions import continuous
from relia_cli.probability.distributions.law import Law, Truncated, Values
from relia_cli.probability.distributions.tabulated import Discrete, ExceedanceTable

_SUM_TOLERANCE = 1e-6


def make_law(dist: str, **parameters: Any) -> Law:
    """The law `dist`, truncated by `min` and `max`.

    An impossible parameter raises `InputError`. Where parameters are arrays, one value for each sample,
    the samples with impossible ones come out as NaN.
    """
    if dist not in LAWS:
        raise InputError(f"there is no law {dist}", suggest(dist, LAWS), key=("dist",))
    lower, upper = parameters.pop("min", -math.inf), parameters.pop("max", math.inf)
    upper = _require(lower < upper, upper, "max", "must be above min", "For a fixed value, write the number.")
    if dist in _DEFINED_BY_BOUNDS:
        return LAWS[dist](lower=lower, upper=upper, **parameters)
    law = LAWS[dist](**parameters)
    if np.all(np.isinf(lower)) and np.all(np.isinf(upper)):
        return law
    truncated = Truncated(law, lower, upper)
    message = "leaves nothing of the law", "The parameters describe the law before min and max cut it."
    mass = _require(
        truncated.mass > 0, truncated.mass, "min" if np.isfinite(lower).all() else "max", *message
    )
    if isinstance(law, Discrete):
        kept = (law.values >= np.expand_dims(lower, -1)) & (law.values <= np.expand_dims(upper, -1))
        return _without_impossible(law.values, law.probabilities * kept / np.expand_dims(mass, -1))
    return truncated


def _require(holds: Values, value: Values, key: str, message: str, remedy: str = "") -> Values:
    if np.ndim(holds):
        return np.where(np.reshape(holds, np.shape(holds) + (1,) * (np.ndim(value) - 1)), value, np.nan)
    if not holds:
        raise InputError(message, remedy, key=(key,))
    return value


def _positive(key: str, value: Values) -> Values:
    return _require(value > 0, value, key, "must be above 0", "Give a positive number.")


def _spread(mean: Values, sd: Values, cov: Values) -> Values:
    if (sd is None) == (cov is None):
        raise InputError("the law needs one of sd and cov", "Give sd, or cov where sd = cov x |mean|.")
    if cov is None:
        return _require(sd > 0, sd, "sd", "must be above 0", "For a fixed value, write the number itself.")
    sd = _positive("cov", cov) * np.abs(mean)
    return _require(sd > 0, sd, "cov", "gives no spread around a mean of 0", "Give sd instead.")


def _uses_moments(own: dict[str, Values], mean: Values, sd: Values, cov: Values) -> bool:
    """Whether a law is given by its mean and sd, and not by its `own` parameters."""
    own_given = [value is not None for value in own.values()]
    if mean is not None and not any(own_given):
        return True
    if all(own_given) and mean is None and sd is None and cov is None:
        return False
    raise InputError(
        "the law's parameters are mixed or incomplete", f"Give either mean and sd, or {' and '.join(own)}."
    )


def _normal(mean: Values, sd: Values = None, cov: Values = None) -> Law:
    return continuous.Normal(mean, _spread(mean, sd, cov))


def _lognormal(
    mean: Values = None, sd: Values = None, cov: Values = None, log_mean: Values = None, log_sd: Values = None
) -> Law:
    if _uses_moments({"log_mean": log_mean, "log_sd": log_sd}, mean, sd, cov):
        mean = _positive("mean", mean)
        log_variance = np.log1p(np.square(_spread(mean, sd, cov) / mean))
        log_mean, log_sd = np.log(mean) - log_variance / 2, np.sqrt(log_variance)
    return continuous.Exponentiated(continuous.Normal(log_mean, _positive("log_sd", log_sd)))


def _mode_within(lower: Values, mode: Values, upper: Values) -> Values:
    is_within = (lower <= mode) & (mode <= upper)
    return _require(is_within, mode, "mode", "must lie from min to max", "Move it, or widen the range.")


def _triangular(lower: Values, mode: Values, upper: Values) -> Law:
    return continuous.Triangular(lower, _mode_within(lower, mode, upper), upper)


def _pert(lower: Values, mode: Values, upper: Values) -> Law:
    place = (_mode_within(lower, mode, upper) - lower) / (upper - lower)
    return _beta(1 + 4 * place, 5 - 4 * place, lower, upper)


def _beta(alpha: Values, beta: Values, lower: Values, upper: Values) -> Law:
    return continuous.Beta(
        _positive("alpha", alpha), _positive("beta", beta), continuous.Uniform(lower, upper)
    )


def _exponential(rate: Values, location: Values = 0.0) -> Law:
    return continuous.Weibull(1.0, 1 / _positive("rate", rate), location)


def _shaped(law: Callable[..., Law]) -> Callable[..., Law]:
    return lambda shape, scale, location=0.0: law(
        _positive("shape", shape), _positive("scale", scale), location
    )


def _extreme(law: Callable[..., Law]) -> Callable[..., Law]:
    return lambda scale, shape, location=0.0: law(location, _positive("scale", scale), shape)


def _gumbel(
    location: Values = None, scale: Values = None, mean: Values = None, sd: Values = None, cov: Values = None
) -> Law:
    if _uses_moments({"location": location, "scale": scale}, mean, sd, cov):
        scale = _spread(mean, sd, cov) * math.sqrt(6) / math.pi
        location = mean - np.euler_gamma * scale
    return continuous.Gev(location, _positive("scale", scale))


def _pearson3(mean: Values, skew: Values, sd: Values = None, cov: Values = None) -> Law:
    return continuous.Pearson3(mean, _spread(mean, sd, cov), skew)


def _log_pearson3(log10_mean: Values, log10_sd: Values, skew: Values) -> Law:
    log_sd = _positive("log10_sd", log10_sd) * math.log(10)
    return continuous.Exponentiated(continuous.Pearson3(log10_mean * math.log(10), log_sd, skew))


def _student_t(degrees_of_freedom: Values, location: Values = 0.0, scale: Values = 1.0) -> Law:
    degrees = _positive("degrees_of_freedom", degrees_of_freedom)
    return continuous.StudentT(location, _positive("scale", scale), degrees)


def _paired(values: Sequence[Values], others: Sequence[Values], key: str) -> tuple[FloatArray, FloatArray]:
    """Both lists as arrays of one shape, their items on the last axis."""
    if len(values) != len(others):
        message = f"has {len(others)} items for {len(values)} values"
        raise InputError(message, "Give one for each value.", key=(key,))
    both = np.stack(np.broadcast_arrays(*values, *others), axis=-1).astype(float)
    return both[..., : len(values)], both[..., len(values) :]


def _discrete(values: Sequence[Values], probabilities: Sequence[Values]) -> Law:
    levels, shares = _paired(values, probabilities, "probabilities")
    total = shares.sum(axis=-1)
    is_whole = (shares >= 0).all(axis=-1) & (np.abs(total - 1) <= _SUM_TOLERANCE)
    remedy = "Give fractions, not percentages; 1/3 may be written as such."
    shares = _require(is_whole, shares, "probabilities", "must be 0 or more and sum to 1", remedy)
    order = np.argsort(levels, axis=-1)
    shares = np.take_along_axis(shares, order, -1) / np.expand_dims(total, -1)
    return _without_impossible(np.take_along_axis(levels, order, -1), shares)


def _without_impossible(values: FloatArray, probabilities: FloatArray) -> Law:
    if probabilities.ndim > 1:
        return Discrete(values, probabilities)
    distinct, place = np.unique(values[probabilities > 0], return_inverse=True)
    return Discrete(distinct, np.bincount(place, probabilities[probabilities > 0]).astype(float))


def _table(values: Sequence[Values], exceedance: Sequence[Values]) -> Law:
    levels, chances = _paired(values, exceedance, "exceedance")
    rises = (np.diff(levels) > 0).all(axis=-1) & (len(values) > 1)
    levels = _require(rises, levels, "values", "must be two or more, and rise", "Sort the table by value.")
    falls = (np.diff(chances) < 0).all(axis=-1) & (chances[..., 0] <= 1) & (chances[..., -1] > 0)
    remedy = "Give for each value the chance of exceeding it, as a fraction."
    chances = _require(falls, chances, "exceedance", "must fall, from at most 1 to above 0", remedy)
    return ExceedanceTable(levels, chances)


LAWS: dict[str, Callable[..., Law]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "uniform": continuous.Uniform,
    "triangular": _triangular,
    "pert": _pert,
    "beta": _beta,
    "exponential": _exponential,
    "gamma": _shaped(continuous.Gamma),
    "weibull": _shaped(continuous.Weibull),
    "gumbel": _gumbel,
    "gev": _extreme(continuous.Gev),
    "gpd": _extreme(continuous.Gpd),
    "generalized_logistic": _extreme(continuous.GeneralizedLogistic),
    "pearson3": _pearson3,
    "log_pearson3": _log_pearson3,
    "student_t": _student_t,
    "discrete": _discrete,
    "table": _table,
}
_DEFINED_BY_BOUNDS = {"uniform", "triangular", "pert", "beta"}
