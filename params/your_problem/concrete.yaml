# From data to pf: the model that data_fitting fits to Yeh's concrete tests, under assumed limits.
problem_file: data/problems/concrete_mix_assumed.yaml
model: outputs/data_fitting/concrete/model.yaml
target_beta: 1.645  # assumed: at most one mix in twenty
design: greatest_ratio
