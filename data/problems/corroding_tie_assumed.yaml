# Every number is assumed, as a round value of a usual order. The readings are synthetic.
title: A corroding tie after 20 years (assumed inputs)
variables:
  R0: {dist: lognormal, mean: 175, cov: 0.12, unit: kN, description: resistance when new}
  a: {dist: lognormal, mean: 0.004, cov: 0.4, unit: 1/year, description: share lost each year}
  S: {dist: gumbel, mean: 50, std: 10, every: 1, unit: kN, description: largest load of a year}
time: {name: t, until: 70}
limit_states: {tension: R0*(1 - a*t) - S}
evidence:
  service: {survived: 20}
  inspection: {measured: 20*a, values: [0.07, 0.09], std: 0.015}
  proof_load: R0*(1 - 20*a) > 140
