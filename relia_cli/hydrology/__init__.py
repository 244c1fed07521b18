"""The physics and the economics: arrays in, arrays out."""
