"""The command line and what it drives: runs, sweeps and checks."""
