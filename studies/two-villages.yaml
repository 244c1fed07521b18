# A dam above two villages: when does the water arrive, how deep does it get, and is the risk to life tolerable?
# The dam, the valley, the villages and the regulator's line are made up.
kind: breach
title: A dam above two villages
about:
  sources: {dam: assumed, reservoir: assumed, breach: assumed, downstream: assumed, life_loss: assumed}
labels: {millbrook: Millbrook, longmead: Longmead, flood_peak_m3s: yearly flood peak, at_home: share at home}

variables:
  # The nominal run is a flood that breaches the dam.
  flood_peak_m3s: {dist: gumbel, location: 110, scale: 45, min: 0, nominal: 600, source: assumed}
  at_home: {dist: triangular, min: 0.2, mode: 0.8, max: 1, source: assumed}    # the share of the villagers

dam: {height_m: 15, crest_length_m: 220}
reservoir:
  volume_hm3: 5
  curve: {law: power, b: 0.4, c: 100}                  # the floor is at 100 m, the crest at 115 m
  freeboard_m: 2.5
  inflow_m3s: {time_h: [0, 1.5, 3, 8], discharge_m3s: [0, 1, 0.6, 0], peak_m3s: flood_peak_m3s}
  spillway: {crest_level_m: 112.5, width_m: 22}
breach:
  trigger_level_m: 115.3                               # 0.3 m of water over the crest starts it
  regression: froehlich_2008                           # width and time, with their scatter on past failures

downstream:
  - name: millbrook
    length_km: 5
    slope: 0.004
    manning_n: 0.05
    bottom_width_m: 80
    side_slope: 8
    people: 150 * at_home
  - name: longmead
    length_km: 9
    slope: 0.003
    manning_n: 0.05
    section:                                           # a channel in a flood plain
      station_m: [0, 90, 150, 155, 170, 175, 230, 330]
      level_m: [68, 58.5, 58, 57, 57, 58, 58.6, 68]
    bed_level_m: 57
    people: 800 * at_home
life_loss: {warning_issued_h: 0, understanding: vague}       # the alarm is raised as the breach starts
simulation: {duration_h: 8, step_s: 30}

exceedance:
  output: life_loss
  return_periods: [10000]
  mean: true
  target_cov: 0.15                                     # the rates of loss are far less sure than that
  limit: [[1, 1e-3], [100, 1e-5]]                      # lives lost, and the yearly chance that is tolerated
