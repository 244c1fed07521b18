"""kind: gr3, the reliability of a rainfall-runoff model."""
