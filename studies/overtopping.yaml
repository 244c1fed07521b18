# Wave overtopping of a sea dike, computed by an external program.
# Run it with: relia run overtopping.yaml --allow-exec
# Every input is assumed. Finished runs are cached, so a second run is instant and a killed one resumes.
kind: custom
title: Wave overtopping through an external program

variables:
  water_level_m: {dist: gumbel, location: 2.6, scale: 0.25}
  wave_height_m: {dist: lognormal, mean: 1.1, sd: 0.25}

steps:
  - command:
      run: [python3, models/overtopping.py]     # CSV on standard input, CSV on standard output
      inputs: [water_level_m, wave_height_m]
      outputs: [litres_per_second]
      batch_size: 500
      timeout_s: 60

reliability:
  limit_state: log(10 / litres_per_second)      # the grass stands 10 l/s per metre
  methods: [auto, form]
