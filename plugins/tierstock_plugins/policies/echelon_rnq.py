"""Echelon (R,nQ) policies for serial chains (Chen and Zheng 1994; Chen 2000)."""

import itertools
from collections.abc import Iterator

import attrs

import tierstock
from tierstock import Event, Network, Plan, Stock, Tools
from tierstock_plugins.shared.chain.design import best_levels
from tierstock_plugins.shared.chain.levels import Given, is_power_of_two, opening_stock
from tierstock_plugins.shared.chain.measures import exact_measures
from tierstock_plugins.shared.wording import order_batches


def ship_batches(stock: Stock, event: Event) -> None:
    """Lift each echelon position above its reorder point, by as many whole batches as the supplier has."""
    first, last = (event.node + 1, event.node + 2) if event.arrival else (0, stock.nodes)
    for node in range(first, min(last, stock.nodes)):
        short = stock.reorder_point(node) - stock.echelon_position(node)
        if short >= 0:
            batch = stock.order_quantity(node)
            stock.ship(node, min(short // batch + 1, stock.available(node) // batch) * batch)


@attrs.frozen(kw_only=True)
class EchelonRnq(tierstock.Policy):
    """Each node orders whole batches when its echelon position falls to its reorder point."""

    name = "echelon-rnq"
    lumpy_demand = True
    fill_rate_targets = True

    power_of_two: bool = False

    def unfit(self, network: Network) -> str | None:
        return None if network.topology == "serial" else "needs a serial network"

    def problems(self, network: Network) -> Iterator[str]:
        quantities = zip(network.names, self.given("order_quantity", network), strict=True)
        given = [(name, quantity) for name, quantity in quantities if quantity is not None]
        for (upper, batch), (lower, part) in itertools.pairwise(given):
            if batch % part:
                choices = sorted({max(batch // part, 1) * part, (batch // part + 1) * part})
                yield (
                    f"order_quantity: {batch} at {upper!r} is not a multiple of {part} at {lower!r}; "
                    f"give {' or '.join(map(str, choices))}"
                )
        for name, quantity in given:
            if self.power_of_two and not is_power_of_two(quantity):
                yield (
                    f"order_quantity: {quantity} at {name!r} is not a power of two; "
                    f"give {1 << quantity.bit_length()}, or leave out power_of_two"
                )

    def design(self, network: Network, tools: Tools) -> Plan:
        given = Given(
            self.given("reorder_point", network), self.given("order_quantity", network), self.power_of_two
        )
        levels = best_levels(network, given)
        return Plan(
            ship_batches,
            {"reorder_point": levels.points, "order_quantity": levels.quantities},
            opening_stock=opening_stock(levels),
            watches="echelon",
            exact=exact_measures(network, levels),
            instructions=[
                order_batches(network, node, *each) for node, each in enumerate(zip(*levels, strict=True))
            ],
        )


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [EchelonRnq]
