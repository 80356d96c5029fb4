"""The predictive fit."""

import attrs

from tierstock.history.fitting.average import fit_average
from tierstock.history.fitting.result import Fits
from tierstock.history.fitting.sales import Observed


def fit_predictive(observed: Observed) -> Fits:
    return attrs.evolve(fit_average(observed), summary={"method": "predictive"}, notes=())
