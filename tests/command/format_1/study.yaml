# Stored with format 1, and never to be written again: later versions must still run it and open its results.
format: 1
kind: custom
title: Resistance and load
variables:
  resistance: {dist: normal, mean: 4, sd: 1}
  load: {dist: normal, mean: 2, sd: 1}
reliability: {limit_state: resistance - load, methods: [form]}
checks: [reliability.form.pf < 0.1]
