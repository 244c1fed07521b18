# A dam one metre high in Quebec, with a check that makes the run a gate in CI.
# Measured (Bennani 2016, chapter 6): the height and the volume.
# Assumed: the shape of the storage curve, and the breach laws of 81 past failures.
# For three dams at once: relia run caribou.yaml --each data/dams.csv
kind: breach
title: Caribou dam
about:
  sources: {dam: Bennani 2016, reservoir.volume_hm3: Bennani 2016, reservoir.curve: assumed, breach: assumed}

dam: {height_m: 1}
reservoir:
  volume_hm3: 0.0352
  # Without a, the curve runs from empty at the floor to full at the crest. The thesis prints
  # a = 3.63, which would put 1.08 m of water behind this dam.
  curve: {law: power, b: 0.3618}
breach:
  width_ratio: {dist: lognormal, mean: 3.37, sd: 3.20, max: 19.32}
  side_slope: {dist: lognormal, mean: 0.997, sd: 0.91, max: 6.3}
  formation_time_h: {dist: lognormal, mean: 1.049, sd: 0.867, min: 0.25, max: 3}

uncertainty: {samples: 1e5}
simulation: {duration_h: 4}
checks:
  - standard.exceedance_probability < 0.3
