"""From the keys in which an engineer states a variable to its formulas.

statement       `Statement`: the keys as given, any number of which may be a formula
definition      from a statement to one value, its truncation, and the largest of several
characteristic  the mean that a characteristic value implies, with its fractile or its bias
changes         the keys after `Marginal.replace`
"""
