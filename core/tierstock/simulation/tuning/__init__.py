"""Searching for a plan's parameters by simulation."""
