"""kind: forecast, the reliability of forecasts against an acceptable error."""
