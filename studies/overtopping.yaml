# Wave overtopping of a sea dike, computed by an external program that stands for a slow one.
# Run it with: relia run overtopping.yaml --allow-exec
# Finished runs are cached, so a second run is instant and a killed one resumes.
kind: custom
title: Wave overtopping through an external program

variables:                                      # of the year's worst storm
  water_level_m: {dist: gumbel, location: 2.6, scale: 0.25, source: assumed}
  wave_height_m: {dist: lognormal, mean: 1.1, sd: 0.25, source: assumed}

labels:
  litres_per_second: overtopping in l/s per metre

steps:
  - command:
      run: [python3, models/overtopping.py]     # CSV on standard input, CSV on standard output
      inputs: [water_level_m, wave_height_m]
      outputs: [litres_per_second]
      timeout_s: 60

reliability:
  limit_state: 10 - litres_per_second           # the grass stands 10 l/s per metre
  max_calls: 250                                # on so small a budget, auto learns actively
