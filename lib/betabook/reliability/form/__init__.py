"""The design point, and the first- and second-order methods that rest on it.

ihlrf          the textbook's search for the design point, step by step. Start here.
quasi_newton   takes over from it where the surface is so curved that it zigzags
search         runs that search on a limit state, from one start or several
noise          a wider finite-difference step, for a model that rounds its output
probes         points that test a design point: is it the nearest, and is the surface flat?
leads          a call or two more, where a probe hints at failure that the search never saw
design_points  all the design points of one limit state, and the importance factors at each
corner         the joint design point of limit states in parallel
first_order    FORM: a plane for each limit state
second_order   SORM: a paraboloid in place of the plane
polyhedra      the probability of a set bounded by planes, for systems
vectorised     the same search for all the rows of a sweep at once
"""
