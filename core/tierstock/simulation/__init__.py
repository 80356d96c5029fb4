"""Two engines for one rule, with their random streams, intervals and tuning."""
