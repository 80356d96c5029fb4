"""Designing, evaluating, bounding and ranking plans, for one case or many."""
