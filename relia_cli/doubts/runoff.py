SUBJECT = "Runoff and lakes"
CODES = {
    "events_outlast_year": "The events that count as one year's last longer than a year together.",
    "lake_beyond_table": (
        "A lake's level leaves a table where that matters, and the table's end is assumed to hold."
    ),
    "lake_series_gap": "A straight line bridges a gap in a series that drives a lake.",
    "lake_still_rising": "The simulation ends before the lake has reached its highest level.",
}
