# Can one calibration of GR3 be trusted on the next flood of the Coal River, Tasmania?
# Measured: rain and flow, and evaporation as the data set gives it (see data/CREDITS.md).
# Flow lags rain by about 14 h, perhaps in part through a clock offset.
kind: gr3
title: Coal River at Baden

catchment: {area_km2: 51.5}
data:                                         # columns time, rain_mm, pet_mm, discharge_m3s
  file: data/coal_river_3hourly.csv
  source: Australian Bureau of Meteorology, station 303203
events:
  detect: {count: 44, calibration: 26}        # 26 floods to calibrate and 18 to test, as in Yang and Parent 1996
# covariance: robust                          # a stricter test, which a few odd floods cannot widen
accepted_doubts: [dominated_covariance]       # that a few floods widen the test is what this study shows
