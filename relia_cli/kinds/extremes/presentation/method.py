"""How the numbers were obtained, and where they do not hold."""

from relia_cli.kinds.extremes.analysis import Analysis

_ESTIMATORS = {"mle": "maximum likelihood", "lmoments": "L-moments", "moments": "moments"}
_INTERVALS = {
    "bootstrap": "a reflected parametric bootstrap",
    "profile": "the profile likelihood",
    "delta": "the delta method",
}


def method(analysis: Analysis) -> list[str]:
    spec = analysis.spec
    return [
        f"Frequency analysis: laws fitted by {_ESTIMATORS[spec.estimator]} on standardised data, with "
        f"intervals by {_INTERVALS[spec.interval_method]}. Observations stand at Gringorten's positions."
    ]


def limits(analysis: Analysis) -> list[str]:
    paragraphs = [
        "The fits agree with published ones on the same records. They take the extremes as independent, "
        "and as measured without error, though a rating curve is least sure at the largest floods. No "
        "record shows a mechanism that it has never seen, such as a dike that overflows upstream."
    ]
    if analysis.spec.interval_method == "delta":
        paragraphs.append("The delta method's intervals are symmetric, and so too low at long periods.")
    return paragraphs
