"""What keeps a cached result from going stale, beyond the model's code and the data that it holds.

`names` finds what a model reaches by text, and `opened_files` the files that it reads.
`generations` keeps apart the runs that were made with different ones. For all that stays unseen,
it has one stored point run again, and `agreement` judges the outcome.
"""
