# The Coal River's floods of long return periods, from 10,000 years of resampled weather.
# Measured: rain and flow, and evaporation as the data set gives it (see data/CREDITS.md).
kind: gr3
title: Synthetic floods of the Coal River

catchment: {area_km2: 51.5}
data:                             # three-hourly, and summed to days
  file: data/coal_river_3hourly.csv
  source: Australian Bureau of Meteorology, station 303203
periods:
  calibration: [2012-01-01, 2017-12-31]
  validation: [2018-01-01, 2021-12-31]
objective: kge                    # keeps the peaks, which least squares flatten
synthetic: {years: 10000, return_periods: [2, 10, 100, 1000]}

accepted_doubts:                  # all real; the levels show the method, and are no basis for a design
  - few_years_resampled           # the record has 11 years
  - synthetic_bias                # the rain is 3 to 4% too low, and the model's yearly peaks 7%
  - daily_mean_floods             # in so small a catchment the peak is well above the day's mean
