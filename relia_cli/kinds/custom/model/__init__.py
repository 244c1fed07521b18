"""The model of a custom study: a chain of steps."""
