# No real bridge. The coupons and the readings are synthetic, and every other number is assumed.
title: A corroding bridge hanger (assumed inputs, synthetic tests)
constants:
  b: 250  # mm, the width of the flat bar
  d: 20  # mm, its thickness when new
  age: 40  # years
  P: 650  # kN, the force that the proof load adds to the bridge's own weight
variables:
  fy:
    {dist: lognormal, tests: [296, 304, 295, 268, 306, 297], unit: MPa,
     description: yield stress from synthetic coupons}
  theta: {dist: lognormal, mean: 1, cov: 0.05, description: error of the formula}
  a: {dist: lognormal, mean: 0.04, cov: 0.5, unit: mm/year, description: loss of thickness}
  G: {dist: normal, mean: 450, cov: 0.07, unit: kN, description: permanent load}
  Q: {dist: gumbel, mean: 350, cov: 0.15, every: 1, unit: kN, description: heaviest traffic of a year}
time: {name: t, until: 100}  # years since the bridge was new
define:
  loss: a * age  # mm, of thickness by now
  C: theta * fy * b * (d - a * t) / 1000 - G  # kN, the capacity for traffic in year t
  C_now: theta * fy * b * (d - loss) / 1000 - G
limit_states:
  yielding: C - Q
evidence:
  service: {survived: age}
  inspection: {measured: loss, values: [1.8, 2.2, 2.1], std: 0.4}  # mm, synthetic
  proof: C_now > P
