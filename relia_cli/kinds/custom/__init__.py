"""kind: custom, a chain of formulas, functions, programs and built-in models."""
