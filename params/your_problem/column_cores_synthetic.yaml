# A strength known from eight synthetic cores, and assumed loads by their characteristic values.
problem_file: data/problems/column_cores_synthetic.yaml
max_calls: 300000
units: {Qk: kN}
design: Qk  # the imposed load that the column may be rated for
