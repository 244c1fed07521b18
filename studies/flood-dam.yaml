# What is the yearly chance that a flood overtops this dam until it breaches, and what follows downstream?
# Every input is assumed: the dam is made up.
kind: breach
title: A dam under its yearly flood
about:
  sources: {variables: assumed, dam: assumed, reservoir: assumed, breach: assumed, tailwater: assumed, downstream: assumed}

variables:
  flood_peak_m3s: {dist: gev, location: 60, scale: 22, shape: 0.08, min: 0, max: 2000, nominal: 400}   # the nominal run is a flood that breaches it
  overflow_m: {dist: lognormal, mean: 0.3, sd: 0.1}    # the depth of overflow that starts a breach

dam: {height_m: 12, crest_length_m: 300}
reservoir:
  volume_hm3: 3
  curve: {law: power, b: 0.4, c: 100}                  # the floor is at 100 m, the crest at 112 m
  freeboard_m: {dist: triangular, min: 2.4, mode: 2.6, max: 4}
  inflow_m3s: {file: data/design_flood.csv, peak_m3s: flood_peak_m3s}
  spillway: {crest_level_m: 109.5, width_m: 25}
breach:
  trigger_level_m: 112 + overflow_m
  width_ratio: 2.5
  side_slope: 1
  formation_time_h: 0.75
tailwater:
  discharge_m3s: [0, 100, 500, 2000, 6000]
  level_m: [99, 100.6, 102.4, 105.2, 109]
downstream:
  - {name: bridge, length_km: 6, slope: 0.004, manning_n: 0.05, bottom_width_m: 60, side_slope: 8}
  - {name: village, length_km: 10, slope: 0.002, manning_n: 0.06, bottom_width_m: 150, side_slope: 15}
simulation: {duration_h: 30, step_s: 60}

reliability:
  limit_state: trigger_margin_m      # the trigger level less the highest level of the flood
  methods: [auto, form]
  per: year
accepted_doubts: [methods_disagree]  # FORM is a sixth too high on this curved boundary; auto's answer stands
export: {step_min: 1, start: 2030-01-01T00:00}
