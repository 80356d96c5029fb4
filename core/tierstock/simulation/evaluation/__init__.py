"""Measuring a plan by simulation."""
