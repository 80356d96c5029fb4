"""Numerical tools for plugin authors: lead-time demand, loss functions, single-stage (r,Q) and search."""

from tierstock.model.arrays import Floats, Ints
from tierstock.model.demand import Demand
from tierstock.numerics.curve import Curve, SingleStage
from tierstock.numerics.distribution import Distribution, convolve
from tierstock.numerics.lead_time import demand_during, lead_time_demand
from tierstock.numerics.search import descend, first_true
from tierstock.numerics.stage import newsvendor_curve, single_stage, unfilled_curve

__all__ = [
    "Curve",
    "Demand",
    "Distribution",
    "Floats",
    "Ints",
    "SingleStage",
    "convolve",
    "demand_during",
    "descend",
    "first_true",
    "lead_time_demand",
    "newsvendor_curve",
    "single_stage",
    "unfilled_curve",
]
