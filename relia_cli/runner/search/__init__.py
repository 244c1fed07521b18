"""`solve_for`: the value of one key at which a result is best, or meets a target. It serves every kind."""
