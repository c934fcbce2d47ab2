"""A user's slow model: functions of floats, external programs, workers and the cache.

Start at `pointwise`, which turns arrays into a batch of points. `batches` takes from the `cache`
what is known, and runs the rest in `chunks`: here, or by `dispatch` on `workers`. The cache knows
a model by its `fingerprint`, and `staleness` covers what that cannot see. `programs` makes such a
model of an external program, and the `guard` ends what a killed analysis leaves running.
"""
