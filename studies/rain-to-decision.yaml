# From a river's record to a decision: does it pay to widen the spillway of a dam above a village?
# Measured: the Coal River's rain and flow. Published: the JRC damage curves. The dam and the village are made up.
kind: custom
title: A wider spillway for a made-up dam on the Coal River
about:
  notes: The river's record is real. The dam, the valley, the village and the costs are made up.
  sources: {variables: assumed, steps: assumed, exceedance.limit: assumed}
labels:
  today: today's spillway
  wider: wider spillway
  peak_factor: flood peak over daily mean
  overflow_m: overflow that starts a breach
  roughness: roughness of the valley
  warning_h: time of the warning

variables:
  peak_factor: {dist: lognormal, mean: 1.76, sd: 0.35, min: 1, source: "the record's largest flood; spread assumed"}
  overflow_m: {dist: lognormal, mean: 0.3, sd: 0.1}
  breach_width_m: {dist: lognormal, mean: 25, sd: 8}
  roughness: {dist: uniform, min: 0.04, max: 0.07}
  warning_h: {dist: uniform, min: -1.5, max: 0.25}

steps:
  # 1. The record trains a runoff model, and 10,000 years of resampled weather give the flood of a year.
  - gr3:
      catchment: {area_km2: 51.5}
      data: {file: data/coal_river_3hourly.csv, source: "Australian Bureau of Meteorology, station 303203"}
      periods: {calibration: [2012-01-01, 2017-12-31], validation: [2018-01-01, 2021-12-31]}
      objective: kge
      synthetic: {years: 10000, return_periods: [10, 100, 1000]}
      peak_factor: peak_factor

  # 2. The flood runs through the reservoir. If it overtops the dam, the breach wave runs down to the village.
  - name: today
    breach: &dam
      dam: {height_m: 12, crest_length_m: 150}
      reservoir: &reservoir
        volume_hm3: 1.5
        curve: {law: power, b: 0.4, c: 100}          # the floor is at 100 m, the crest at 112 m
        freeboard_m: 1.5
        inflow_m3s: {file: data/design_flood.csv, peak_m3s: flood_m3s}
        spillway: {crest_level_m: 110.5, width_m: 25}
      breach: {trigger_level_m: 112 + overflow_m, bottom_width_m: breach_width_m, side_slope: 1, formation_time_h: 0.5}
      downstream:
        - {name: village, length_km: 4, slope: 0.005, manning_n: roughness, bottom_width_m: 50, side_slope: 5,
           bed_level_m: 80, people: 150}
      life_loss: {warning_issued_h: warning_h}
      simulation: {duration_h: 30}

  # 3. The same with a wider spillway.
  - name: wider
    breach:
      <<: *dam
      reservoir: {<<: *reservoir, spillway: {crest_level_m: 110.5, width_m: 60}}

  # 4. The damage to each building, averaged over all floods, against the cost of the works.
  - mean_over: daily_flood_m3s
    acb:
      currency: kEUR
      horizon_years: 50
      discount_rate: 0.025
      assets: {file: data/village_buildings.csv}
      curves:
        file: data/jrc_europe_depth_damage.csv
        source: Huizinga et al. 2017
        unit_value: {residential: 1.6, commercial: 1.9}
        scale: {dist: lognormal, mean: 1, sd: 0.25}
      reference: {floods: [{weight: 1, level_m: today_village_level_m}]}
      project:
        investment: {dist: triangular, min: 200, mode: 260, max: 400}
        floods: [{weight: 1, level_m: wider_village_level_m}]

# The F-N curve of today's dam, against a limit of one life in a thousand years.
exceedance:
  output: today_life_loss
  mean: true
  limit: [[1, 1e-3], [10, 1e-4]]
  target_cov: 0.2             # the rates of loss are far less sure than that
uncertainty: {samples: 128, design: sobol, outputs: [npv, avoided_damage]}

accepted_doubts:              # both real: the record is too short to design a dam on
  - few_years_resampled
  - synthetic_bias
