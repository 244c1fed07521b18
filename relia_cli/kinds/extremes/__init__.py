"""kind: extremes, frequency analysis of a record."""
