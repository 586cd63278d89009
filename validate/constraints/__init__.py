"""One plan against every constraint, with arithmetic that no solver shares."""
