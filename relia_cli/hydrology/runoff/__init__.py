"""The rainfall-runoff models GR3, GR4J and GR4H, in mm per step."""
