SUBJECT = "Sensitivity and surrogates"
CODES = {
    "rough_shares": "The interval of a share of the variance is over 0.2 wide.",
    "rough_surrogate": "A surrogate's error is over a tenth of the output's standard deviation.",
    "surrogate_extrapolates": "The answers rest on inputs beyond the runs that a surrogate was trained on.",
}
