# A made-up lake below the Coal River's gauge: its levels of long return periods, from the weather.
# Measured: the rain and the evaporation (see data/CREDITS.md). The runoff model's parameters are those that
# coal-river-floods.yaml calibrates. Made up: the lake, its outlets and its rule. No such lake exists.
kind: lake
title: A made-up lake on the Coal River
about:
  sources:
    lake: assumed
    outlets: assumed
    rule: assumed
    inflows.coal.runoff.parameters: calibrated on the gauge at Baden

lake:
  area_table: {level_m: [420, 424, 426, 432], area_km2: [0, 0.6, 1.0, 2.5]}
  initial_level_m: 425
  target_level_m: 422             # the lowest level that the outlets reach
simulation: {continuous: true, step_min: 60}
inflows:
  coal:
    runoff:
      catchment: {area_km2: 51.5}
      data:
        file: data/coal_river_3hourly.csv
        source: Australian Bureau of Meteorology, station 303203
      parameters: {a_mm: 176, b_mm: 11.1, c_h: 51.4}
outlets:
  gate: {coefficient: 1.5, sill_level_m: 422, exponent: 0.5}
  spillway: {coefficient: 17, sill_level_m: 426}
rule:                             # full for the summer's irrigation, and lower before the winter's floods
  days: [15, 135, 288]
  level_m: [425.5, 424.5, 425.8]
  release_m3s: [0.12, 0.02, 0.05]
  drawdown_d: 0.5
synthetic: {years: 2000, return_periods: [2, 10, 100]}

accepted_doubts:                  # both real; the levels show the method
  - few_years_resampled           # the record has 11 years
  - synthetic_bias                # the synthetic rain is 3 to 4% too low
