SUBJECT = "Runoff and lakes"
CODES = {
    "daily_mean_floods": "Flows or levels are daily values, and the peaks within a day are higher.",
    "dependent_years": "A lake carries its level over for years, which synthetic years cannot follow.",
    "dominated_covariance": (
        "A few floods make most of the scatter of parameters, so poor floods pass the test."
    ),
    "events_outlast_year": "The events that count as one year's last longer than a year together.",
    "few_synthetic_years": "The synthetic years are too few to bound a return level.",
    "few_years_resampled": "Synthetic years repeat a record of under 20 years.",
    "heavy_synthetic_tail": "The law of the wettest days has an implausibly heavy tail.",
    "lake_beyond_table": "A lake's level leaves a table, whose end is then assumed to hold.",
    "lake_drifts": "A lake keeps rising or falling through its record, and never returns.",
    "lake_series_gap": "A straight line bridges a gap in a series that drives a lake.",
    "lake_still_rising": "The simulation ends before the lake has reached its highest level.",
    "no_better_than_baseline": (
        "A lake's model does worse than the mean season, or than the mean yearly maximum."
    ),
    "not_validated": "A lake's return levels rest on a calibration without a validation period.",
    "overlapping_periods": "Floods or periods that should be independent share part of the record.",
    "parameter_on_bound": "A calibrated parameter lies on the bound of its search.",
    "rough_linearisation": "The first-order test of a runoff model disagrees with sampling.",
    "runoff_without_rain": "More water runs off than rain falls, in a flood or in the whole record.",
    "short_warm_up": "A flood, period or peak comes before the model has forgotten its starting state.",
    "snow_left_out": "Over 10% of the precipitation is snow, and the runoff model has none.",
    "sparse_levels": "A lake's level is read too seldom to catch its yearly peaks.",
    "synthetic_against_record": (
        "A synthetic level lies outside the record's interval, at a period that the record spans."
    ),
    "synthetic_bias": "The synthetic mean, or the model's yearly peaks, are over 3% from the record's.",
}
