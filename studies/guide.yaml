# The worked example of the French guide to uncertainty in cost-benefit analysis (Grelot et al. 2013).
# Every input is the guide's own assumption.
kind: acb
title: The example of the ACB-DE guide
currency: kEUR

variables:
  p: {dist: uniform, min: 1/11, max: 1/9, nominal: 0.1}   # yearly chance of the flood
  DE: {dist: uniform, min: 800, max: 1200}                # damage avoided in it
  CE: {dist: uniform, min: 50, max: 70}                   # yearly upkeep

horizon_years: 50
discount_rate: 0.02
first_benefit_year: 0     # the guide's figures count year 0, though its formula starts at 1
reference:
  floods: [{weight: p, damage: 2000}]
project:
  investment: 1000
  maintenance: CE
  floods: [{weight: p, damage: 2000 - DE}]

uncertainty: {samples: 1e5}
sensitivity: {methods: [sobol, oat], outputs: [npv], samples: 16384}
