"""Drafting a scenario for a planner's own tables."""
