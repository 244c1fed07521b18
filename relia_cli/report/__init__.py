"""Renders and stores any result. It knows no kind."""
