# How likely is a river levee to fail in a year? It can be overtopped, or undermined: that takes both
# uplift of the clay cover and a pipe that grows through the sand below.
# Every input is assumed, and the limit states are simplified.
kind: custom
title: A levee with a fault tree

variables:
  river_m: {dist: gumbel, location: 3.2, scale: 0.32, source: assumed}   # the year's highest, above the polder
  crest_m: {dist: normal, mean: 5.9, sd: 0.08, source: assumed}
  wave_run_up_m: {dist: lognormal, mean: 0.35, sd: 0.12, source: assumed}
  cover_m: {dist: lognormal, mean: 3.6, cov: 0.2, source: assumed}
  damping: {dist: triangular, min: 0.45, mode: 0.6, max: 0.8, source: assumed}
  seepage_length_m: {dist: lognormal, mean: 88, cov: 0.12, source: assumed}
  creep_ratio: {dist: lognormal, mean: 15, cov: 0.12, source: assumed}
correlations:
  - [river_m, wave_run_up_m, 0.3]
labels:
  river_m: river level
  crest_m: crest level
  wave_run_up_m: wave run-up
  cover_m: clay cover

reliability:
  limit_states:                 # each fails where it is 0 or less
    overtopping: crest_m - river_m - wave_run_up_m
    uplift: 0.8 * cover_m - damping * river_m
    piping: seepage_length_m / creep_ratio - (river_m - 0.3 * cover_m)
  failure: overtopping or (uplift and piping)
  per: year
  methods: [auto, monte_carlo, form]
checks:
  - reliability.auto.interval[1] < 0.003
