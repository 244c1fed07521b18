"""Frequency analysis: from a record to its extremes, to a fit, to return levels."""
