# Every reliability method on one curved boundary, where the exact answer is 0.004207.
# The problem is RP22 of the public benchmark gathered in otbenchmark.
kind: custom
title: The reliability methods side by side

variables:
  x1: {dist: normal, mean: 0, sd: 1, source: problem RP22}
  x2: {dist: normal, mean: 0, sd: 1, source: problem RP22}
reliability:
  limit_state: 2.5 - (x1 + x2) / sqrt(2) + 0.1 * (x1 - x2)**2
  methods: [auto, monte_carlo, integration, importance, directional, subset, sorm, form, fosm]
# FORM and FOSM take this curved boundary for a plane, and come out half too high.
accepted_doubts: [poor_approximation, methods_disagree]
