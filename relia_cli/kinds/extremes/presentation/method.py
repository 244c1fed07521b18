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
    spec, sample = analysis.spec, analysis.record.sample
    is_censored = sample.bounds is not None or bool(analysis.low_outliers and analysis.low_outliers.count)
    sentences = {
        f"Frequency analysis by {_ESTIMATORS[spec.estimator]}, with intervals by "
        f"{_INTERVALS[spec.intervals]}.": True,
        "The prior is flat in the location, the logarithm of the scale and the shape"
        + ", times a normal law of the shape" * bool(spec.shape_prior or spec.regional_skew)
        + ".": spec.estimator == "bayes",
        "Low outliers are those of the multiple Grubbs-Beck test.": spec.tests_low_outliers,
        "The answer is that of the law with the lowest AIC. Its interval spans those of all laws whose AIC "
        "is within 2, since the choice of law is itself uncertain.": len(analysis.fits) > 1,
        f"Observations stand at {'Hirsch and Stedinger' if is_censored else 'Gringorten'}'s positions.": True,
    }
    return [" ".join(text for text, applies in sentences.items() if applies)]


def limits(analysis: Analysis) -> list[str]:
    spec = analysis.spec
    paragraphs = {
        "The fits agree with published ones on the same records. They take the extremes as independent, "
        "and as measured without error, though a rating curve is least sure at the largest floods. No "
        "record shows a mechanism that it has never seen, such as a dike that overflows upstream.": True,
        "The interval assumes that the one law fitted is the right one.": len(analysis.fits) == 1,
        "The delta method's intervals are symmetric, and so too low at long periods.": spec.intervals
        == "delta",
        "The history is taken as complete above its thresholds, and its river and climate as "
        "today's.": spec.history,
        "The regional skew is weighted as in Bulletin 17C and PeakFQ 7. PeakFQ 8 and HEC-SSP 2.3 weigh a "
        "censored record otherwise.": spec.estimator == "ema" and spec.regional_skew,
    }
    return [text for text, applies in paragraphs.items() if applies]
