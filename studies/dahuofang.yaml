# How often are the rainfall and peak forecasts for the Dahuofang reservoir, China, too high?
kind: forecast
title: Dahuofang reservoir forecasts
about:
  sources:
    errors: Dong and Lu 2015
    errors.rainfall.threshold: inferred from the paper's reliability index
    errors.peak.threshold: inferred from the paper's reliability index
    correlation: Dong and Lu 2015

errors:
  rainfall: {mean: 2.09, sd: 9.12, threshold: 10.66, unit: mm}
  peak: {mean: -3.13, sd: 294.11, threshold: 402.7, unit: m³/s}
correlation: 0.40
