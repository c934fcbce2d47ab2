# A steel beam with assumed inputs.
problem_file: data/problems/beam_assumed.yaml
model: null
units: {}
target_beta: 3.8
target_hazard_beta: 4.7
target_cov: 0.03
max_calls: 1000000
methods: [form, sorm, mc, is, subset]
design: null
fractiles: {}
seed: 0
