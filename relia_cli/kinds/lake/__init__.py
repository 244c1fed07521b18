"""kind: lake, a lake's highest level from its water balance."""
