# How large is the flood if the Ouiqui dike on Lake Kenogami, Quebec, breaches?
# Measured (Bennani 2016, chapter 6): the height, the volume and the storage curve.
# Assumed: a full reservoir, no inflow, and a breach like those of 81 past failures.
kind: breach
title: Ouiqui dike
about:
  sources: {dam: Bennani 2016, reservoir: Bennani 2016, breach: assumed}

dam:
  height_m: 13.7          # from the crest down to the final breach floor
reservoir:
  volume_hm3: 490         # with the water at the crest
  curve: {law: power, a: 8.637, b: 0.3618, c: 60}   # level = a V^b + c

# Any number may be a distribution. min and max cut these to what has been observed.
breach:
  width_ratio: {dist: lognormal, mean: 3.37, sd: 3.20, max: 19.32}
  side_slope: {dist: lognormal, mean: 0.997, sd: 0.91, max: 6.3}
  formation_time_h: {dist: lognormal, mean: 1.049, sd: 0.867, min: 0.25, max: 3}

uncertainty: {samples: 1e6}
formation_classes: {width_min: 5, risk: 0.05}       # the samples grouped by formation time
