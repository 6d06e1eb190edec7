"""When there is no solution: checks that need no solver, minimal conflicts, and the fewest rules to break."""
