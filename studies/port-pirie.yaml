# The sea level of long return periods at Port Pirie, South Australia (Coles 2001, section 3.4.1).
# Measured: the highest level of each year, 1923-1987.
kind: extremes
title: Port Pirie sea levels

data: {file: data/port_pirie_annual_max.csv, source: "measured; Coles 2001"}
distributions: [gumbel, gev]
interval_method: profile
return_periods: [10, 100, 1000]
