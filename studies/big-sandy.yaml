# Flood frequency by Bulletin 17C: the Big Sandy River at Bruceton, Tennessee (USGS 03606500).
# Measured: the peak of each water year, 1930-1973, in cfs. The historic floods, their threshold and the
# regional skew are those of this station's test case for PeakFQ, the program of the US Geological Survey.
kind: extremes
title: Big Sandy River at Bruceton
about:
  sources: {history: "US Geological Survey, PeakFQ test case", regional_skew: "US Geological Survey, PeakFQ test case"}

data: {file: data/big_sandy_river.csv, source: "measured; US Geological Survey"}
labels: {peak_cfs: peak flow}
estimator: ema
regional_skew: {value: -0.5, mse: 0.3025}
history:
  # In these 40 years, any flood above 18,000 cfs would have been noticed. Three were.
  periods: [{first_year: 1890, last_year: 1929, threshold: 18000}]
  floods:
    - {year: 1897, value: 25000}
    - {year: 1919, value: 21000}
    - {year: 1927, value: 18500}
confidence: 0.9
return_periods: [10, 100, 500]
levels: [25000]   # how rare was the flood of 1897?
