"""The machine that relia runs on: its folders, and the kernels compiled for it."""
