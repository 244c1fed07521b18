# The economic height of a dike: raise it until a metre more costs what it saves (van Dantzig 1956).
# Each metre divides the chance of a flood by exp(2.6), as at Hook of Holland. The money is made up.
kind: acb
title: The economic height of a sea dike
about:
  sources:
    reference: assumed
    project: assumed
    horizon_years: assumed
    discount_rate: assumed
    variables.flood_chance: van Dantzig 1956, second-hand
    variables.decay: van Dantzig 1956, second-hand
labels: {raise_m: raise of the crest, flood_chance: yearly chance of a flood today, decay: decay per metre}

currency: MEUR
horizon_years: 100
discount_rate: 0.04
variables: {raise_m: 1, flood_chance: 0.0038, decay: 2.6}
reference:
  floods: [{weight: flood_chance, damage: 10000}]
project:
  investment: 42 * raise_m
  floods: [{weight: flood_chance * exp(-decay * raise_m), damage: 10000}]

solve_for: {key: variables.raise_m, between: [0, 4], maximise: nominal.npv}
