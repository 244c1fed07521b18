# How often are the rainfall and peak forecasts for the Dahuofang reservoir, China, too high?
# Published (Dong and Lu 2015): the errors' means and sds, and their correlation.
# Inferred: the thresholds, from the betas that the paper prints.
kind: forecast
title: Dahuofang reservoir forecasts

errors:
  rainfall: {mean: 2.09, sd: 9.12, threshold: 10.66}      # mm
  peak: {mean: -3.13, sd: 294.11, threshold: 402.7}       # m3/s
correlation: 0.40
