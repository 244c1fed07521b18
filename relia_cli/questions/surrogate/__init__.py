"""A response surface that stands in for a slow model."""
