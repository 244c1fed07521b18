# The worked example of the French guide to uncertainty in cost-benefit analysis (Grelot et al. 2013).
kind: acb
title: The example of the ACB-DE guide
currency: kEUR
about:
  sources: {variables: &guide "assumed by Grelot et al. 2013", horizon_years: *guide, discount_rate: *guide,
            first_benefit_year: *guide, reference: *guide, project: *guide}
labels: {p: yearly chance of the flood, DE: damage avoided in the flood, CE: yearly upkeep}

variables:
  p: {dist: uniform, min: 1/11, max: 1/9, nominal: 0.1}
  DE: {dist: uniform, min: 800, max: 1200}
  CE: {dist: uniform, min: 50, max: 70}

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
value_of_information: true
