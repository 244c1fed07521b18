"""From YAML text to a validated spec, with errors that give their place."""
