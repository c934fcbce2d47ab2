# A tie that has served for 20 years, with assumed inputs and synthetic readings.
problem_file: data/problems/corroding_tie_assumed.yaml
methods: []  # only the default method allows for evidence
