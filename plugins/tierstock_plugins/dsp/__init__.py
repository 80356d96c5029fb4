"""The dynamic shipping policy of Chen (1999), §6, for a warehouse with a supply lead time and one store."""

import sys
from collections.abc import Iterator
from typing import Literal

import attrs

import tierstock
from tierstock import Network, Parameters, Plan, Tools
from tierstock_plugins.dsp.recipe import paper_plan, recipe_objection
from tierstock_plugins.dsp.search import Search, dsp_plan
from tierstock_plugins.searching import without_target
from tierstock_plugins.two_stage import shipping
from tierstock_plugins.two_stage.model import TwoStage, two_node_objection
from tierstock_plugins.two_stage.schedules import Splitter


@attrs.frozen(kw_only=True)
class Dsp(tierstock.Policy):
    """Dynamic shipping: each batch is split by a schedule made for the stock that it finds."""

    name = "dsp"
    lumpy_demand = True
    fill_rate_targets = True

    tuning: Literal["exact", "paper"] = "exact"

    def unfit(self, network: Network) -> str | None:
        return two_node_objection(network) or (recipe_objection(network) if self.tuning == "paper" else None)

    def problems(self, network: Network) -> Iterator[str]:
        if self.tuning not in ("exact", "paper"):
            yield f'tuning: {self.tuning!r} is unknown; choose "exact" or "paper"'
        batch, shipment = self.given("order_quantity", network)
        if batch is not None and shipment is not None and shipment > batch:
            yield (
                f"order_quantity: {shipment} at {network.names[1]!r} is more than the {batch} at "
                f"{network.names[0]!r}; a shipment is part of a batch, so give at most {batch}"
            )

    def design(self, network: Network, tools: Tools) -> Plan:
        if self.tuning == "paper":
            return paper_plan(
                network, self.given("reorder_point", network), self.given("order_quantity", network)
            )
        search = self._search(network)
        found = search.best()
        if found is None:  # what was given puts the target out of reach
            found = self._search(without_target(network)).best()
        assert found is not None
        if not network.lumpy:
            return dsp_plan(search.stage, search.splitter, found)
        return self._tuned(search, found, tools)

    def _search(self, network: Network) -> Search:
        points, quantities = self.given("reorder_point", network), self.given("order_quantity", network)
        stage = TwoStage(network, points[0], quantities[0], at_least=quantities[1] or 1)
        return Search(stage, Splitter(stage), points[1], quantities[1])

    def _tuned(self, search: Search, start: shipping.Parameters, tools: Tools) -> Plan:
        """Under lumpy demand the formulas are only approximate, so they give the start for a simulation."""
        stage, network = search.stage, search.stage.network
        pack = stage.demand.pack

        def in_packs(values: Parameters, name: str, least: int = -sys.maxsize) -> list[int]:
            """Odd units beside whole packs would never be sold."""
            packs = [max(round(value / pack), least) for value in values[name]]
            return [
                n * pack if fixed is None else fixed
                for n, fixed in zip(packs, self.given(name, network), strict=True)
            ]

        def build(values: Parameters) -> Plan | None:
            points, (batch, shipment) = (
                in_packs(values, "reorder_point"),
                in_packs(values, "order_quantity", 1),
            )
            if search.store_quantity is None:
                shipment = min(shipment, batch)
            elif stage.quantity is None:
                batch = max(shipment, batch)
            if batch > stage.largest + pack:
                return None
            parameters = shipping.Parameters(
                points[0], min(batch, stage.largest), points[1], min(shipment, stage.largest)
            )
            return dsp_plan(stage, search.splitter, parameters)

        return tools.tune(build, {"reorder_point": start[::2], "order_quantity": start[1::2]})


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [Dsp]
