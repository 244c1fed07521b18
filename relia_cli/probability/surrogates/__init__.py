"""Functions fitted to a few runs of a slow model."""
