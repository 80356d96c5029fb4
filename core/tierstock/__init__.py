"""Design, price and certify multi-echelon inventory policies.

These names, with those of `tierstock.numerics` and `tierstock.testing`, are the public API.
"""

from tierstock._version import __version__
from tierstock.api.checking import check
from tierstock.api.comparing import compare
from tierstock.api.running import backtest, run
from tierstock.api.showing import figures, save, show
from tierstock.api.tracing import trace
from tierstock.comparison.backtest.results import Backtest
from tierstock.comparison.results import CaseResult, Result, Study
from tierstock.contract.hooks import hookimpl
from tierstock.contract.plan import Parameters, Plan
from tierstock.contract.policy import Bound, Hints, Policy, RationingScheme, Tools
from tierstock.contract.rule import Event, Stock
from tierstock.errors import InputError, TierstockError, suggest
from tierstock.model.measures import Measures, price
from tierstock.model.network import Network
from tierstock.model.node import Node
from tierstock.report import load_result

__all__ = [
    "Backtest",
    "Bound",
    "CaseResult",
    "Event",
    "Hints",
    "InputError",
    "Measures",
    "Network",
    "Node",
    "Parameters",
    "Plan",
    "Policy",
    "RationingScheme",
    "Result",
    "Stock",
    "Study",
    "TierstockError",
    "Tools",
    "__version__",
    "backtest",
    "check",
    "compare",
    "figures",
    "hookimpl",
    "load_result",
    "price",
    "run",
    "save",
    "show",
    "suggest",
    "trace",
]
