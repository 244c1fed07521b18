# A small dam in Quebec: how far has the sampling converged, and which breach parameter matters?
# Measured (Bennani 2016, chapter 6): the height and the volume.
# Assumed: the shape of the storage curve, which is Ouiqui's, and the breach laws of 81 past failures.
kind: breach
title: Clair dam
about:
  sources: {dam: Bennani 2016, reservoir.volume_hm3: Bennani 2016, reservoir.curve: assumed, breach: assumed}

dam: {height_m: 1.7}
reservoir:
  volume_hm3: 0.27336
  curve: {law: power, a: 2.718, b: 0.3618}
breach:
  width_ratio: {dist: lognormal, mean: 3.37, sd: 3.20, max: 19.32}
  side_slope: {dist: lognormal, mean: 0.997, sd: 0.91, max: 6.3}
  formation_time_h: {dist: lognormal, mean: 1.049, sd: 0.867, min: 0.25, max: 3}

uncertainty: {samples: 1e5}
formation_classes: {width_min: 5}
convergence: {replicates: 10}     # ten independent repeats of the sampling
sensitivity: {methods: [sobol, oat], outputs: [peak_m3s], samples: 16384}
simulation: {duration_h: 8}
