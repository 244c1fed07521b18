"""How likely is g(u) <= threshold, for independent standard normals u?

A method is a function of a `LimitState`, a `Goal` and a random generator that gives an `Estimate` for
each threshold and each probability of the goal.
"""
