# A corroding hanger of no real bridge: assumed inputs and targets, synthetic tests and readings.
problem_file: data/problems/hanger_assumed.yaml
values: {}
target_year: 3.7
target_life: 3.1
members: 32768
target_cov: 0.03
seed: 0
