# One chain from the flood to the money: does it pay to protect a village below a dam, and what decides that?
# Every input is assumed: the dam, the valley and the village are made up.
kind: custom
title: From flood to breach to damage to NPV
about:
  sources: {variables: assumed, steps: assumed}
labels: {flood_peak_m3s: flood peak, yearly_chance: yearly chance of the breach}

variables:
  flood_peak_m3s: {dist: lognormal, mean: 350, sd: 90}         # the flood that breaches the dam
  yearly_chance: {dist: lognormal, mean: 0.004, sd: 0.0015, max: 0.02}   # of that breach
  roughness: {dist: uniform, min: 0.04, max: 0.08}
  village_value: {dist: triangular, min: 60000, mode: 80000, max: 110000}   # kEUR

steps:
  # 1. The flood breaches the dam, and the wave runs 12 km down to the village.
  - breach:
      dam: {height_m: 12, crest_length_m: 200}
      reservoir:
        volume_hm3: 6
        curve: {law: power, b: 0.4}
        inflow_m3s: {file: data/design_flood.csv, peak_m3s: flood_peak_m3s}
      breach:
        trigger_level_m: 12.3                   # 0.3 m of water over the crest starts it
        regression: froehlich_2008              # width and time, with their scatter on past failures
      downstream:
        - {name: village, length_km: 12, slope: 0.002, manning_n: roughness, bottom_width_m: 120, side_slope: 10}
      simulation: {duration_h: 30, step_s: 60}

  # 2. The floors lie 2 m above the valley bottom. A wall of 3 m saves all, unless it is overtopped.
  - formulas:
      flooding_m: max(village_depth_m - 2, 0)
      damage: village_value * min(0.4 * sqrt(flooding_m), 1)
      damage_with_wall: where(flooding_m > 3, damage, 0)

  # 3. Fifty years of avoided damage against the cost of the wall.
  - acb:
      currency: kEUR
      horizon_years: 50
      discount_rate: 0.025
      reference: {floods: [{weight: yearly_chance, damage: damage}]}
      project:
        investment: {dist: triangular, min: 2000, mode: 2400, max: 3400}
        maintenance: 20
        floods: [{weight: yearly_chance, damage: damage_with_wall}]

uncertainty: {samples: 2000, outputs: [npv, village_depth_m, damage]}
sensitivity:
  outputs: [npv, village_depth_m]
  samples: 2048
  groups: {breach: [breach_width_factor, breach_time_factor]}
