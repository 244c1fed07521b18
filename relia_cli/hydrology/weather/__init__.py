"""Daily weather: evaporation, snow, and synthetic years."""
