"""Distributions, dependence, formulas and the methods built on them: a plain library."""
