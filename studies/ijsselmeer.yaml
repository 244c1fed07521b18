# The IJsselmeer's level of long return periods, from its causes, by the methods that van der Klis, Courage
# and Diermanse compare. The water balance is relia's own, not their WINBOS.
# From public sources: the winter target, the IJssel's peaks at Olst and the official levels (WBI 2017, by HKV).
# Weakly sourced: the area, and the width and sill of the 25 sluices.
# Assumed: the tide, the surge, the wind and the regional inflow.
# The model comes out some 0.15 m under the official levels. It has not been tuned to them.
kind: lake
title: IJsselmeer
about:
  sources:
    lake: the winter target is public, and the area weakly sourced
    sluices: weakly sourced
    sea: assumed
    storm: assumed
    inflows: assumed
labels: {river: IJssel peak, regional: regional peak, storm_day: day of the storm, direction: wind direction}

variables:
  river:                    # the year's highest IJssel discharge, m3/s
    dist: table
    values: [400, 686, 1331, 1924, 2319, 2759, 3650]
    exceedance: [0.9643, 0.6321, 0.09516, 0.00995, 0.0009995, 0.0001, 1e-6]
    source: WBI 2017, by HKV
  regional: {dist: lognormal, mean: 450, sd: 200, source: assumed}
  surge: {dist: lognormal, mean: 0.55, sd: 0.25, source: assumed}
  storm_day: {dist: uniform, min: 8, max: 22, source: assumed}
  direction: {dist: discrete, values: [240, 270, 300, 330], probabilities: [0.4, 0.28, 0.17, 0.15], source: assumed}

lake: {area_km2: 1133, initial_level_m: -0.3, target_level_m: -0.4}     # m NAP
simulation: {duration_d: 30, step_min: 30}
inflows:
  ijssel: {base_m3s: 400, peak_m3s: river, centre_d: 15, duration_d: 30, top_d: 1}
  local: {base_m3s: 150, peak_m3s: regional, centre_d: storm_day, duration_d: 14, top_d: 2}
sea: {mean_level_m: 0, tide_amplitude_m: 0.8, tide_period_h: 12.42}
storm:
  surge_m: surge
  wind_speed_ms: 6 + 10 * surge
  wind_direction_deg: direction
  centre_d: storm_day
  duration_d: 10
  top_d: 2
sluices:
  afsluitdijk: {width_m: 300, sill_level_m: -4.7, fetch_km: 20, depth_m: 4.4, onshore_wind_deg: 160}

exceedance:
  output: max_level_m
  return_periods: [10, 100, 1000, 4000]
  methods: [auto, integration, monte_carlo, directional, form, sorm]
official_levels: [[10, 0.40], [100, 0.62], [1000, 0.85], [10000, 1.07]]

# The study compares methods, and shows that FORM and SORM fail here, where the boundary is far from a plane.
accepted_doubts: [poor_approximation, missed_region, methods_disagree]
