SUBJECT = "Extremes and regions"
CODES = {
    "not_yearly": "Each row counts as a year, but some years have several.",
    "extreme_left_out": "A year that is left out for its gaps holds the most extreme value.",
    "stray_value": "One extreme lies so far from the rest that it may be a code for a gap.",
    "short_record": "Under 25 years of record are asked for a period over four times as long.",
    "trend": "The extremes have a trend, at the 1% level, which the fit ignores.",
    "serial_dependence": "Successive extremes are alike, at the 1% level, so the intervals are too narrow.",
    "poor_fit": "The law that gives the answer does not fit the record.",
    "unstable_fit": "A law's shape is implausible, or its intervals could not be found reliably.",
    "depends_on_datum": "A law of logarithms is fitted to levels, whose zero is arbitrary.",
    "beyond_table": "An answer lies past the end of a table that was read as a variable's law.",
}
