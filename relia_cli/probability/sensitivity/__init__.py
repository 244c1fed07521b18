"""Which input matters: estimators from the outputs at their designs."""
