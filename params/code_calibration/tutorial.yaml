# Sections 1 and 2: the example of Pystra's calibration tutorial, after Sørensen (2004).
beta_member: 4.3
cov_member: 0.15
effects: [0.4, 0.6, 0.3]
stds: [0.1, 0.2, 0.4]
companion_means: [0.89, 0.77]
# Section 3: a column under two pulse loads. Every value is assumed.
column_R: [200.0, 20.0]
column_G: [50.0, 5.0]
column_Q: [30.0, 10.0]
column_W: [25.0, 8.0]
tenancy: 5
tenancies: 10
# Section 4: a design rule over load ratios. Every value is assumed.
target_beta: 3.8
ratios: [0.2, 0.4, 0.6, 0.8]
weights: null
gamma_M: 1.15
gamma_G: 1.35
gamma_Q: 1.5
cov_R: 0.15
cov_G: 0.1
cov_Q: 0.25
life: 50
seed: 0
