"""Estimating demand from series of sales."""
