"""Helpers that know nothing of routing: errors, files, wording, time limits, compiling."""
