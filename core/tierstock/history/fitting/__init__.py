"""Turning past sales into the demand that plans are made for."""

from tierstock.history.fitting.average import fit_average
from tierstock.history.fitting.predictive import fit_predictive
from tierstock.history.fitting.result import Fits
from tierstock.history.fitting.sales import Observed

_METHODS = {"average": fit_average, "predictive": fit_predictive}
METHODS = tuple(_METHODS)


def fit(method: str, observed: Observed) -> Fits:
    """The demand of every series, by one of the `METHODS`."""
    return _METHODS[method](observed)
