"""The command line: commands, exit codes and progress. No arithmetic."""
