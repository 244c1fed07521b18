"""Runs models: blocks, seeds and workers."""
