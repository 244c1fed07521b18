"""Which input matters?"""
