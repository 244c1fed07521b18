# How high must a crest be, for the river to pass it once in 10,000 years? The river is made up.
kind: custom
title: A crest for a target probability
labels: {crest_m: crest level, river_m: yearly highest river level}

variables:
  crest_m: 6
  river_m: {dist: gumbel, location: 3, scale: 0.3, source: assumed}
  settlement_m: {dist: lognormal, mean: 0.2, sd: 0.1, source: assumed}
reliability: {limit_state: crest_m - settlement_m - river_m, per: year}

solve_for: {key: variables.crest_m, between: [4, 8], such_that: reliability.auto.pf, equals: 1e-4}
