"""The dynamic shipping policy of Chen (1999), §6, for a warehouse with a supply lead time and one store."""

from collections.abc import Iterator
from typing import Literal

import attrs

import tierstock
from tierstock import Network, Plan, Tools
from tierstock_plugins.policies.dsp.lumpy import tuned_plan
from tierstock_plugins.policies.dsp.recipe import paper_plan, recipe_objection
from tierstock_plugins.shared.searching import without_target
from tierstock_plugins.shared.two_stage.dsp_search import Search, dsp_plan
from tierstock_plugins.shared.two_stage.model import TwoStage, two_node_objection
from tierstock_plugins.shared.two_stage.schedules import Splitter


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
        return tuned_plan(search, found, tools)

    def _search(self, network: Network) -> Search:
        stage = TwoStage(network, self.given("reorder_point", network), self.given("order_quantity", network))
        return Search(stage, Splitter(stage))


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [Dsp]
