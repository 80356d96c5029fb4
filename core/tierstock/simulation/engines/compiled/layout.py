"""Where a compiled run keeps its state.

Python owns the arrays, and compiled code reaches them by address. A Numba struct would do the same job,
but counts references on every access.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import from_dtype, njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from tierstock.contract.rule import Event
from tierstock.simulation.engines.records import CLOCK, ORDER, SITE, record_type

# The clock, the addresses of the arrays and of the rule's machine code, and the arrays' sizes.
# `parameters` and `constants` have a row for each name: the value at each node, and then the name's code.
_PLACES = record_type("""
    sites orders calendar parameters constants tails memory table rule
    scheduled calendar_room parameter_count constant_count memory_size table_rows table_columns marked""")
STATE = np.dtype(CLOCK.descr + _PLACES.descr, align=True)
ENTRY = record_type("rank node units", "due sent")
"""An event on the calendar, which is a heap."""


class StockType(types.Type):  # type: ignore[misc]
    """What a rule is handed: the address of the state."""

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


def _records_of(record: np.dtype[np.void]) -> Any:
    """A compiled function from an array's address and an index to that record, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        offset = builder.mul(arguments[1], context.get_constant(types.int64, record.itemsize))
        return builder.inttoptr(builder.add(arguments[0], offset), context.get_value_type(from_dtype(record)))

    return intrinsic(lambda _, address, index: (from_dtype(record)(types.int64, types.int64), generate))


as_stock, state_of = _cast_to(STOCK), _cast_to(from_dtype(STATE))
whole_numbers_at = _cast_to(types.CPointer(types.int64))
real_numbers_at = _cast_to(types.CPointer(types.float64))
site_at, order_at, entry_at = _records_of(SITE), _records_of(ORDER), _records_of(ENTRY)


def _generate_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    convention, (address, *passed) = context.call_conv, arguments
    kind = convention.get_function_type(RULE.return_type, RULE.args)
    rule = builder.inttoptr(address, kind.as_pointer())
    status, _ = convention.call_function(builder, rule, RULE.return_type, RULE.args, passed)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return context.get_dummy_value()


call_rule = intrinsic(
    lambda _, address, stock, event: (types.void(types.int64, STOCK, EVENT), _generate_call)
)
"""Calls the machine code at an address, and passes on its exceptions."""
