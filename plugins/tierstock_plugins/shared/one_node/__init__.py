"""A single stage whose customers wait: its distributions, and its best (R,nQ) and min-max plans."""
