# Yeh's 425 concrete mixes, tested at 28 days.
table: data/concrete_28_days.csv
columns: null
where: {}
table_options: {}
censored: {}
loads: []
maxima: null
year_options: {}
reference_period: 1
rename: {}
dists: null
families: [independent, gaussian, student, clayton, gumbel, frank, plackett]
criterion: aic
tail_probability: 1.0e-4
resamples: 499
truth: null
repeats: 60
seed: 0
