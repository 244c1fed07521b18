# Levees, or higher floors for the lowest buildings? The same town, while the climate makes its floods dearer.
kind: acb
title: Levees or raised floors for a made-up town, in a changing climate
about:
  sources:
    curves.file: "Huizinga et al. 2017, for Europe"
    curves: assumed
    assets: made up
    reference: made up
    alternatives: made up
    variables: assumed
    damage_growth: assumed
    horizon_years: assumed
    discount_rate: assumed
    first_benefit_year: assumed
labels: {climate: climate factor in year 60}

currency: kEUR
horizon_years: 60
discount_rate: 0.03
first_benefit_year: 2
variables:
  climate: {dist: triangular, min: 1, mode: 1.6, max: 3}
damage_growth: [[0, 1], [60, climate]]

assets:
  file: data/town_buildings.csv
  columns: {people: size / 45}
  terrain_error: {sd_m: 0.15, range_m: 400}
curves:
  file: data/jrc_europe_depth_damage.csv
  unit_value: {residential: 0.65, commercial: 0.9}        # kEUR for each m2
  scale: {dist: lognormal, mean: 1, sd: 0.25}

reference:
  first_damage_return_period: 5
  floods:
    - {return_period: 10, level_column: level_10}
    - {return_period: 30, level_column: level_30}
    - {return_period: 100, level_column: level_100}
    - {return_period: 300, level_column: level_300}
    - {return_period: 1000, level_column: level_1000}

alternatives:
  raised_floors:                   # every floor below 11.2 m goes up by a metre; the floods stay the same
    assets:
      columns: {floor_level_m: "where(floor_level_m < 11.2, floor_level_m + 1, floor_level_m)"}
    investment: {dist: triangular, min: 1500, mode: 1900, max: 3000}
    investment_years: [0, 1]
  low_levee:
    investment: {dist: triangular, min: 2600, mode: 3000, max: 4200}
    investment_years: [0, 1]
    maintenance: 30
    other_costs: [{year: 30, amount: 400}]                # new gates and pumps
    other_benefits: [{year: 60, amount: 900}]             # what the levee is still worth
    levee: {crest_level_m: 12.2, fragility: &fragility [[-1.2, 0], [-0.5, 0.03], [0, 0.3]]}
    first_damage_return_period: 5
    floods: &behind_levee
      - {return_period: 10, river_level_m: 10.7, level_column: level_10}
      - {return_period: 30, river_level_m: 11.3, level_column: level_30}
      - {return_period: 100, river_level_m: 11.9, level_column: level_100}
      - {return_period: 300, river_level_m: 12.4, level_column: level_300}
      - {return_period: 1000, river_level_m: 12.9, level_column: level_1000}
  high_levee:
    investment: {dist: triangular, min: 4000, mode: 4600, max: 6400}
    investment_years: [0, 1]
    maintenance: 45
    other_costs: [{year: 30, amount: 500}]
    other_benefits: [{year: 60, amount: 1400}]
    levee: {crest_level_m: 13.1, fragility: *fragility}
    first_damage_return_period: 5
    floods: *behind_levee

uncertainty: {samples: 5000}
value_of_information: true
flood_sequences: {samples: 5000}
