SUBJECT = "Runoff and lakes"
CODES = {
    "dominated_covariance": (
        "A few floods make most of the scatter of parameters, so poor floods pass the test."
    ),
    "events_outlast_year": "The events that count as one year's last longer than a year together.",
    "lake_beyond_table": (
        "A lake's level leaves a table where that matters, and the table's end is assumed to hold."
    ),
    "lake_series_gap": "A straight line bridges a gap in a series that drives a lake.",
    "lake_still_rising": "The simulation ends before the lake has reached its highest level.",
    "overlapping_periods": "Floods or periods that should be independent share part of the record.",
    "parameter_on_bound": "A calibrated parameter lies on the bound of its search.",
    "rough_linearisation": "The first-order test of a runoff model disagrees with sampling.",
    "runoff_without_rain": "More water runs off than rain falls, in a flood or in the whole record.",
    "short_warm_up": "A scored flood or period starts before the model has forgotten its starting state.",
}
