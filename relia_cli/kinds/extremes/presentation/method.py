"""How the numbers were obtained, and where they do not hold."""

from relia_cli.kinds.extremes.analysis import Analysis

_ESTIMATORS = {
    "mle": "maximum likelihood on standardised data",
    "lmoments": "L-moments",
    "moments": "moments",
    "ema": "the expected moments algorithm of Bulletin 17C",
    "bayes": "Bayes' rule, with importance sampling of the posterior",
}
_INTERVALS = {
    "bootstrap": "a reflected parametric bootstrap",
    "profile": "the profile likelihood",
    "delta": "the delta method",
    "ema": "the Bulletin's method (Cohn et al. 2001)",
    "bayes": "the posterior's quantiles",
}


def method(analysis: Analysis) -> list[str]:
    spec, low = analysis.spec, analysis.low_outliers
    text = f"Frequency analysis by {_ESTIMATORS[spec.estimator]}, "
    text += f"with intervals by {_INTERVALS[spec.intervals]}."
    if spec.estimator == "bayes":
        text += " The prior is flat in the location, the logarithm of the scale and the shape"
        text += ", times a normal law of the shape." if spec.shape_prior or spec.regional_skew else "."
    if low:
        text += " Low outliers are those of the multiple Grubbs-Beck test."
    if len(analysis.fits) > 1:
        text += (
            " The answer is that of the law with the lowest AIC. Its interval spans those of all laws whose "
            "AIC is within 2, since the choice of law is itself uncertain."
        )
    is_censored = analysis.record.sample.bounds is not None or (low and low.count)
    return [
        f"{text} Observations stand at {'Hirsch and Stedinger' if is_censored else 'Gringorten'}'s positions."
    ]


def limits(analysis: Analysis) -> list[str]:
    spec = analysis.spec
    found = [
        "The fits agree with published ones on the same records. They take the extremes as independent, "
        "and as measured without error, though a rating curve is least sure at the largest floods. No "
        "record shows a mechanism that it has never seen, such as a dike that overflows upstream."
    ]
    if len(analysis.fits) == 1:
        found.append("The interval assumes that the one law fitted is the right one.")
    if spec.intervals == "delta":
        found.append("The delta method's intervals are symmetric, and so too low at long periods.")
    if spec.history:
        found.append("The history is taken as complete above its thresholds, and its river as today's.")
    if spec.estimator == "ema" and spec.regional_skew:
        found.append(
            "The regional skew is weighted as in Bulletin 17C and PeakFQ 7. PeakFQ 8 and HEC-SSP 2.3 weigh a "
            "censored record otherwise."
        )
    return found
