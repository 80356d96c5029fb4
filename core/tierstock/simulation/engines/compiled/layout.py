"""Where a compiled run keeps its state.

Python owns the arrays, and compiled code reaches them by address. A Numba struct would do the same job,
but counts references on every access.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import from_dtype, njit, types
from numba.extending import intrinsic, models, register_model

from tierstock.contract.rule import Event


def _fields(whole: str, real: str = "") -> list[tuple[Any, ...]]:
    return [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]


ABSENT = -(2**63)  # in place of a parameter that the plan does not have

# One node. `level` is on hand less backorders, `inflow` the echelon's opening stock and all that was sent to
# it, and `outbox` what the rule's current call has shipped to it. The first nodes' `touched` fields list the
# nodes with something in their outbox. The integrals in TOTALS are complete up to the time `since`.
TOTALS = ["on_hand", "in_transit", "backorders", "in_stock", "shipments", "demanded", "served", "since"]
FACTS = ["demand_rate", "lead_time", "holding_cost", "backorder_cost"]
TAILS = ["first_tail", "last_tail", "lowest_demand"]
SITE = np.dtype(
    _fields("level under_way inflow supplier outbox touched reorder_point order_quantity", " ".join(TOTALS))
    + _fields(" ".join(TAILS), " ".join(["last_shipment", *FACTS])),
    align=True,
)
# The whole run. Its first five fields are addresses. `parameters` has a row per parameter: the value at
# each node, and then the code of its name.
STATE = np.dtype(
    _fields("sites parameters tails memory table")
    + _fields("nodes first_retailer parameter_count memory_size table_rows table_columns")
    + _fields("demanded touched under_way sent ship_calls arrivals_at_once refused_node refused_quantity")
    + _fields("", "now last_customer"),
    align=True,
)
# A shipment under way. Those due at one time arrive in the order sent.
SHIPMENT = np.dtype(_fields("serial node quantity", "due"), align=True)


class StockType(types.Type):  # type: ignore[misc]
    """What a rule is handed: the address of the state, which it can reach through methods alone."""

    def __init__(self) -> None:
        super().__init__(name="Stock")


register_model(StockType)(models.OpaqueModel)
STOCK = StockType()
EVENT = types.NamedTuple((types.boolean, types.int64, types.int64, types.float64), Event)
RULE = types.void(STOCK, EVENT)

_Function = TypeVar("_Function", bound=Callable[..., Any])


def inline(function: _Function) -> _Function:
    compiled: _Function = njit(forceinline=True)(function)
    return compiled


def _cast_to(target: Any) -> Any:
    """A compiled function that reads an address or a pointer as a pointer to `target`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cast = builder.inttoptr if isinstance(signature.args[0], types.Integer) else builder.bitcast
        return cast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda typing_context, source: (target(source), generate))


as_stock = _cast_to(STOCK)
state_of = _cast_to(from_dtype(STATE))
whole_numbers_at = _cast_to(types.CPointer(types.int64))
real_numbers_at = _cast_to(types.CPointer(types.float64))
_site_at = _cast_to(from_dtype(SITE))
_SITE_SIZE = SITE.itemsize


@inline
def site_of(stock: Any, node: int) -> Any:
    """The node's record, unchecked."""
    return _site_at(state_of(stock).sites + node * _SITE_SIZE)


@inline
def settle(site: Any, now: float) -> None:
    """Bring a node's integrals up to now."""
    elapsed = now - site.since
    site.since = now
    site.in_transit += site.under_way * elapsed
    if site.level > 0:
        site.on_hand += site.level * elapsed
        site.in_stock += elapsed
    else:
        site.backorders -= site.level * elapsed
