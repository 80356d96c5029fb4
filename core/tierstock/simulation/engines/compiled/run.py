"""One replication on the compiled engine."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tierstock.contract.plan import Plan
from tierstock.errors import CompiledRuleError, RuleError, explain
from tierstock.model.arrays import Floats, Ints
from tierstock.model.network import Network
from tierstock.simulation.engines import records
from tierstock.simulation.engines.compiled.calendar import SPARE_ENTRIES
from tierstock.simulation.engines.compiled.compiler import CompiledRule, compiled_kernel
from tierstock.simulation.engines.compiled.layout import ENTRY, STATE
from tierstock.simulation.engines.compiled.stock import name_code
from tierstock.simulation.engines.ledger import FaultError
from tierstock.simulation.engines.run import MAX_CALLS, MAX_ON_CALENDAR, Customers, Run, endless
from tierstock.simulation.engines.totals import COLUMNS

_ROOM = 64  # records to begin with, beyond those that the nodes need


def memory_of(plan: Plan) -> Ints:
    """A copy of the plan's memory, or a RuleError if the compiled engine cannot hold it."""
    try:
        memory = np.array(() if plan.memory is None else plan.memory)
    except ValueError:
        memory = np.array(None)
    if memory.ndim != 1 or (memory.size and memory.dtype.kind not in "iu"):
        raise RuleError("the plan's memory is not a flat array of whole numbers")
    return memory.astype(np.int64, copy=False)


def _rows(named: Mapping[str, Sequence[float]], kind: type) -> Any:
    return np.array([(*values, name_code(name)) for name, values in named.items()], kind)


class CompiledRun(Run):
    """A run whose state lives in arrays that the kernel changes in place."""

    def __init__(self, network: Network, plan: Plan, rule: CompiledRule, delay_seed: int = 0) -> None:
        self._network, self._kernel, self._state = network, compiled_kernel(), np.zeros(1, STATE)
        self._clock, self._address = self._state[0], self._state.ctypes.data
        self._arrays: dict[str, Any] = {}  # the state holds their addresses, so they must outlive it
        for field, value in (records.opening_clock(network) | {"most_calls": MAX_CALLS}).items():
            self._clock[field] = value
        self._place(sites=records.opening_sites(network, plan, delay_seed))
        room = 2 * SPARE_ENTRIES * len(network) + _ROOM
        self._place(calendar=np.empty(room, ENTRY), orders=np.empty(room, records.ORDER))
        self._clock["calendar_room"] = self._clock["order_room"] = room
        self._adopt(plan, rule)
        self._begin(first=True, wake=False)

    def totals(self) -> Floats:
        totals = np.empty((len(self._network), COLUMNS))
        self._kernel.tally(self._address, totals)
        return totals

    def column(self, field: str) -> Ints:
        values: Ints = self._arrays["sites"][field]
        return values

    def kept(self) -> tuple[Any, Floats]:
        return self._arrays["memory"], self._arrays["table"]

    def _clock_field(self, field: str) -> Any:
        return self._clock[field]

    def _place(self, **arrays: Any) -> None:
        self._arrays |= arrays
        for name, array in arrays.items():
            self._clock[name] = array.ctypes.data

    def _write(self, columns: Mapping[str, Sequence[Any]]) -> None:
        for field, values in columns.items():
            self._arrays["sites"][field] = values

    def _adopt(self, plan: Plan, rule: CompiledRule) -> None:
        state, nodes, memory, table = self._clock, len(self._network), memory_of(plan), records.table_of(plan)
        self._write(records.planned(plan, nodes))
        self._place(memory=memory, table=table, parameters=_rows(plan.parameters, np.int64))
        if plan.constants:
            self._place(constants=_rows(records.constants_of(plan, nodes), np.float64))
        if "stockout_chance" in rule.names:  # few rules need these tables
            tails = records.tails_of(self._network)
            self._place(tails=tails.chances)
            self._write(tails.places)
        state["parameter_count"], state["constant_count"] = len(plan.parameters), len(plan.constants)
        state["memory_size"], (state["table_rows"], state["table_columns"]) = len(memory), table.shape
        state["rule"] = rule.address

    def _begin(self, first: bool, wake: bool) -> None:
        self._kernel.begin(self._address, first, wake)
        self._make_room()

    def _serve(self, customers: Customers, marks: Floats, totals: Floats) -> Ints:
        state, (gaps, nodes, sizes) = self._clock, customers
        positions, done, state["marked"] = np.empty(len(gaps), dtype=np.int64), 0, 0
        if len(marks):
            self._kernel.first_mark(self._address, marks[0])
        try:
            while True:
                self._make_room()
                rest = (gaps[done:], nodes[done:], sizes[done:], positions[done:])
                done += self._kernel.serve(self._address, *rest, marks, totals)
                if not state["cramped"]:
                    break
        except FaultError:
            raise self._fault() from None
        except RuleError:
            raise
        except Exception as error:
            raise CompiledRuleError(f"the rule raised {explain(error)}") from error
        state["last_customer"] = state["now"]
        return positions

    def _make_room(self) -> None:
        state = self._clock
        if not state["cramped"]:
            return
        if max(state["scheduled"], state["orders_used"]) > MAX_ON_CALENDAR:
            raise endless()
        for name, room, used in (
            ("calendar", "calendar_room", "scheduled"),
            ("orders", "order_room", "orders_used"),
        ):
            if 2 * state[used] >= state[room]:
                self._place(**{name: np.resize(self._arrays[name], 4 * state[room])})
                state[room] *= 4
        state["cramped"] = 0
