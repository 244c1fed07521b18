SUBJECT = "Sensitivity and slow models"
CODES = {
    "rough_shares": "The interval of a share of the variance is over 0.2 wide, or rests on a few samples.",
    "rough_surrogate": "A surrogate's error is over a tenth of the output's standard deviation.",
    "surrogate_extrapolates": "The answers rest on inputs beyond the runs that a surrogate was trained on.",
    "rare_from_surrogate": "A probability under 5% comes from a surrogate, and its interval omits that.",
    "runs_left_out": "Some runs failed, and a surrogate or active learning had to do without them.",
}
