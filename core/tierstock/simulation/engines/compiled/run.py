"""One replication on the compiled engine."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tierstock.contract.plan import Plan
from tierstock.errors import RuleError, explain
from tierstock.model.arrays import Floats, Ints
from tierstock.model.network import Network
from tierstock.simulation.engines import engine
from tierstock.simulation.engines.compiled import layout, stock
from tierstock.simulation.evaluation.streams import Customers


def memory_of(plan: Plan) -> Ints:
    """A copy of the plan's memory, or a RuleError if the compiled engine cannot hold it."""
    try:
        memory = np.array(() if plan.memory is None else plan.memory)
    except ValueError:
        memory = np.array(None)
    if memory.ndim != 1 or (memory.size and memory.dtype.kind not in "iu"):
        raise RuleError("the plan's memory is not a flat array of whole numbers")
    return memory.astype(np.int64, copy=False)


def _opening_sites(network: Network, plan: Plan) -> NDArray[np.void]:
    facts, sites = engine.facts_of(network), np.zeros(len(network), dtype=layout.SITE)
    sites["level"] = plan.opening_stock or 0
    sites["inflow"] = sites["level"][::-1].cumsum()[::-1]  # read at suppliers only
    sites["supplier"], sites["last_shipment"] = facts.suppliers, -1.0
    for name in ("reorder_point", "order_quantity"):
        sites[name] = plan.parameters.get(name, layout.ABSENT)
    for name, values in zip(
        layout.FACTS + layout.TAILS, (*facts.numbers.T, *facts.tail_places.T), strict=True
    ):
        sites[name] = values
    return sites


class CompiledRun:
    """A `Run` whose state lives in arrays that the kernel changes in place."""

    def __init__(self, network: Network, plan: Plan, serve: Any, rule: Any) -> None:
        self._network, self._serve, self._rule = network, serve, rule
        self._sites, memory, table = _opening_sites(network, plan), memory_of(plan), engine.table_of(plan)
        rows = [(*values, stock.name_code(name)) for name, values in plan.parameters.items()]
        # The state holds their addresses, so the arrays must live as long as the run.
        self._arrays = (self._sites, np.array(rows, np.int64), engine.facts_of(network).tails, memory, table)
        header = [array.ctypes.data for array in self._arrays]
        header += [len(network), network.retailers[0], len(rows), len(memory), *table.shape]
        self._state = np.zeros(1, dtype=layout.STATE)
        self._state.view(np.int64)[: len(header)] = header
        self._heap = np.zeros(2 * len(network) + 64, dtype=layout.SHIPMENT)

    def advance(self, customers: Customers) -> Ints:
        positions = np.empty(len(customers.gaps), dtype=np.int64)
        done = self._serve_from(0, customers, positions)
        while self._state["under_way"][0] + len(self._sites) > len(self._heap):
            self._heap = np.concatenate((self._heap, self._heap))
            done += self._serve_from(done, customers, positions)
        return positions

    def totals(self) -> Floats:
        sites, now = self._sites, self._state["now"]
        totals = np.column_stack([sites[name] for name in layout.TOTALS])
        level = sites["level"]
        rates = (np.maximum(level, 0), sites["under_way"], np.maximum(-level, 0), level > 0)
        totals[:, : len(rates)] += np.column_stack(rates) * (now - sites["since"])[:, None]
        totals[:, engine.TIME] = now
        return totals

    def units(self) -> int:
        return int(np.abs(self._sites["level"]).sum() + self._sites["under_way"].sum())

    def _serve_from(self, first: int, customers: Customers, positions: Ints) -> int:
        columns = tuple(column[first:] for column in (*customers, positions))
        try:
            return int(self._serve(self._rule, self._state.ctypes.data, self._heap, columns))
        except stock.EndlessError:
            raise engine.endless() from None
        except stock.RefusedError:
            node, quantity = self._state[["refused_node", "refused_quantity"]].item()
            available = int(self._sites["level"][self._sites["supplier"][node]])
            raise engine.refusal(self._network, node, quantity, available) from None
        except Exception as error:
            advice = "the simpy engine would name the line"
            raise RuleError(f"the rule raised {explain(error)} ({advice})") from error
