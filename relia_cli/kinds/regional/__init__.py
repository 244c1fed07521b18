"""Regional frequency analysis: one growth curve from the gauges of a region."""
