"""The tasks that need both a solver and the validator. The command line only calls these."""
