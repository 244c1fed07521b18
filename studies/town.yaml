# Should a town build a low levee or a high one? Damage comes from each building's depth of water.
kind: acb
title: A made-up town with two levees to choose from
about:
  sources:
    curves.file: "Huizinga et al. 2017, for Europe"
    curves: assumed
    assets: made up
    reference: made up
    alternatives: made up
    horizon_years: assumed
    discount_rate: assumed
    first_benefit_year: assumed
currency: kEUR
horizon_years: 50
discount_rate: [{until_year: 30, rate: 0.025}, {rate: 0.015}]
first_benefit_year: 2             # the works take years 0 and 1

assets:
  file: data/town_buildings.gpkg                          # needs the geo extra
  size_factor: {dist: lognormal, mean: 1, sd: 0.15}       # for each building on its own
  confusion:                                              # a field check: rows are true, columns mapped
    types: [residential, commercial]
    matrix: [[92, 3], [8, 17]]
  terrain_error:
    sd_m: 0.2
    range_m: 400
    survey: {file: data/town_survey.csv, sd_m: 0.02}
curves:
  file: data/jrc_europe_depth_damage.csv                  # fractions of the value below
  unit_value: {residential: 0.65, commercial: 0.9}        # kEUR for each m2
  scale: {dist: lognormal, mean: 1, sd: 0.25}
  shift_m: {dist: normal, mean: 0, sd: 0.05}

reference:
  first_damage_return_period: 5
  tail: &tail {dist: discrete, values: [hold, linear], probabilities: [0.5, 0.5]}
  floods:
    - {return_period: 10, level_column: level_10}
    - {return_period: 30, level_column: level_30}
    - {return_period: 100, level_column: level_100}
    - {return_period: 300, level_column: level_300}
    - {return_period: 1000, level_column: level_1000}

alternatives:
  low_levee:
    investment: {dist: triangular, min: 2600, mode: 3000, max: 4200}
    investment_years: [0, 1]
    maintenance: 30
    levee:                        # where it fails, the town floods as if it were not there
      crest_level_m: 12.2
      fragility: &fragility [[-1.2, 0], [-0.5, 0.03], [0, 0.3]]
    first_damage_return_period: 5
    tail: *tail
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
    levee: {crest_level_m: 13.1, fragility: *fragility}
    first_damage_return_period: 5
    tail: *tail
    floods: *behind_levee

uncertainty: {samples: 10000}
sensitivity: {outputs: [low_levee_npv, high_levee_npv], samples: 2048}
value_of_information: true
