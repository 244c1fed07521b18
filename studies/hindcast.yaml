# Breach laws fitted to Wahl's 81 failures, and the model tested on those failures, blind and given their breach.
# Measured: the failures (Wahl 2014), and the Ouiqui dike (Bennani 2016).
# Assumed in the hindcast: a power-law storage curve for every reservoir.
kind: breach
title: Ouiqui dike, from the failure table
about:
  sources: {dam: assumed, dam.height_m: Bennani 2016, reservoir: Bennani 2016, database: Wahl 2014}

dam: {height_m: 13.7, type: homogeneous, erodibility: medium, crest_length_m: 420}   # type and erodibility are assumed
reservoir:
  volume_hm3: 490
  curve: {law: power, a: 8.637, b: 0.3618, c: 60}
database:
  max_formation_time_h: 3     # leaves out the 8.5 h of Oros
  correlated: true            # wide breaches take longer to form
uncertainty: {samples: 1e5}
hindcast: true
