"""Many runs of one study: `--each` and `--sweep`."""
