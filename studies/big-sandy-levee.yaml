# From a gauge's record to the yearly chance that a levee is overtopped.
# The flood's law is the curve that big-sandy.yaml fits to measured peaks. All else is assumed: there is no such levee.
#
# A copy of that curve comes with this study. To use your own fit, set `file` to
# results/big-sandy/frequency_curve.csv, and run: relia run big-sandy.yaml big-sandy-levee.yaml
kind: custom
title: A levee on the Big Sandy River

variables:
  flood_m3s: {dist: table, file: data/big_sandy_frequency_curve.csv, unit: cfs, source: fitted by big-sandy.yaml}
  rating_error_m: {dist: normal, mean: 0, sd: 0.15, source: assumed}
  crest_level_m: {dist: normal, mean: 123.2, sd: 0.05, source: assumed}
  river_level_m: 116 + 0.45 * flood_m3s ** 0.4 + rating_error_m   # the rating curve
labels: {flood_m3s: yearly peak}

reliability: {limit_state: crest_level_m - river_level_m, per: year}
