# The cores are synthetic: eight draws from a lognormal distribution of mean 34 and c.o.v. 0.12.
title: An existing concrete column (synthetic cores, assumed loads)
constants:
  side: 300  # mm, of the square section
  As: 1257  # mm², four bars of 20 mm
  Qk: 1000  # kN, the characteristic imposed load
variables:
  fc:
    dist: lognormal
    tests: [34.3, 33.2, 36.4, 34.2, 31.7, 35.2, 39.5, 37.8]
    fractile: 0.05
    unit: MPa
    description: synthetic cores
  fy:
    {dist: lognormal, characteristic: 420, fractile: 0.05, cov: 0.07, unit: MPa,
     description: yield stress}
  model: {dist: lognormal, mean: 1, cov: 0.08, description: error of the formula}
  G:
    {dist: normal, characteristic: 900, bias: 1.05, cov: 0.1, unit: kN,
     description: permanent load}
  Q:
    {dist: gumbel, characteristic: Qk, fractile: 0.98, cov: 0.35, maximum_of: 50, unit: kN,
     description: imposed load in 50 years}
define:
  resistance: model * (0.85 * fc * (side^2 - As) + fy * As) / 1000  # kN
limit_states:
  crushing: resistance - G - Q
