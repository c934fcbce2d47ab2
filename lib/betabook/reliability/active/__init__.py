"""Active learning: a failure probability from tens of runs of a slow model.

A Gaussian process stands in for each limit state. It costs nothing to sample, and it knows its own
error, so it can say which runs would most improve pf (Bichon et al., 2008; Echard et al., 2011).

1. Run the model at the median point and on two spheres around it.            spacing.py
2. Fit a process to each limit state, on the scales that suit it.             learnt.py, scales.py
3. Sample the points at which the structure may fail, for all that is known.  surrogate.py
4. Draw limit states from the processes. Their pf scatter by what is unknown. doubt.py
5. Run the points that most reduce that scatter, and return to step 2.        doubt.py
6. When it is small, look far from all runs too. Stop if it stays small.      spacing.py
7. Solve the surrogate by the default method, and widen that interval.        method.py

`method.py` is the loop, `failed_runs.py` deals with runs that gave no value, and `messages.py` has
the progress line and the warnings.
"""
