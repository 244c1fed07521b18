"""Flood damage and what it is worth to avoid it, after Grelot et al. (2013)."""
