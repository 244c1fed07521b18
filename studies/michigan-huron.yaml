# A record that breaks the method's assumption: a large lake remembers last year, so relia doubts the intervals.
# Measured: the mean level of each year, 1918-2009. These are means, not maxima.
kind: extremes
title: Lake Michigan-Huron yearly mean levels

data: {file: data/lake_michigan_huron_annual_mean.csv, source: "measured; from the R package DAAG"}
distributions: [gev, pearson3]
estimator: lmoments
return_periods: [10, 50, 100]
# The dependence is what this example shows. The levels stand, but their intervals are too narrow.
accepted_doubts: [serial_dependence]
