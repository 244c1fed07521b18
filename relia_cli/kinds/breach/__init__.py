"""kind: breach, the outflow of a failing embankment dam."""
