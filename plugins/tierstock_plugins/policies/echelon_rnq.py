"""Echelon (R,nQ) policies for serial chains (Chen and Zheng 1994; Chen 2000)."""

from collections.abc import Iterator

import attrs

import tierstock
from tierstock import Event, Measures, Network, Plan, Stock, Tools
from tierstock_plugins.shared.chain.design import best_levels
from tierstock_plugins.shared.chain.levels import Given, Levels, is_power_of_two, opening_stock
from tierstock_plugins.shared.chain.measures import exact_measures
from tierstock_plugins.shared.chain.starts import nested
from tierstock_plugins.shared.lots import Lots, harmless_lots
from tierstock_plugins.shared.terms import terms_of
from tierstock_plugins.shared.wording import breaches, order_batches


def ship_batches(stock: Stock, event: Event) -> None:
    """Lift each echelon position above its reorder point, by as many whole batches as the supplier has."""
    first, last = (event.node + 1, event.node + 2) if event.arrival else (0, stock.nodes)
    for node in range(first, min(last, stock.nodes)):
        short = stock.reorder_point(node) - stock.echelon_position(node)
        if short >= 0:
            batch, available = stock.order_quantity(node), stock.available(node)
            odd = 0 if stock.supplier(node) < 0 else available % batch  # which only an earlier plan leaves
            stock.ship(node, min(short // batch + 1, available // batch) * batch + odd)


@attrs.frozen(kw_only=True)
class EchelonRnq(tierstock.Policy):
    """Each node orders whole batches when its echelon position falls to its reorder point."""

    name = "echelon-rnq"
    lumpy_demand = True
    fill_rate_targets = True
    supports = ("pack_sizes", "minimum_orders", "bulk_demand")

    power_of_two: bool = False

    def unfit(self, network: Network) -> str | None:
        return None if network.is_chain else "needs a serial network"

    def problems(self, network: Network) -> Iterator[str]:
        names, quantities = network.names, self.given("order_quantity", network)
        for index, below, allowed in Given.of(terms_of(self, network)).conflicts():
            lower = quantities[below] or "any quantity that is allowed"
            yield (
                f"order_quantity: {quantities[index]} at {names[index]!r} is not a multiple of {lower} at "
                f"{names[below]!r}; give {' or '.join(map(str, allowed))}"
            )
        if not self.power_of_two:
            return
        for node, quantity in zip(network.nodes, quantities, strict=True):
            if quantity is None and not is_power_of_two(node.pack_size):
                yield (
                    f"power_of_two: no power of two is a multiple of the pack_size of {node.pack_size} at "
                    f"{node.name!r}; leave out power_of_two"
                )
            elif quantity is not None and not is_power_of_two(quantity):
                yield (
                    f"order_quantity: {quantity} at {node.name!r} is not a power of two; "
                    f"give {1 << quantity.bit_length()}, or leave out power_of_two"
                )

    def design(self, network: Network, tools: Tools) -> Plan:
        terms, warnings = terms_of(self, network), []
        given = Given.of(terms, self.power_of_two)
        if "bulk_demand" in network.features and (lots := harmless_lots(network, terms)):
            levels, measures = _in_lots(lots, given)
            warnings.append(lots.note)
        else:
            levels = best_levels(network, given)
            measures = exact_measures(network, levels)
        for node, quantity in zip(network.nodes, levels.quantities, strict=True):
            warnings += breaches(node, quantity)
        return Plan(
            ship_batches,
            {"reorder_point": levels.points, "order_quantity": levels.quantities},
            opening_stock=opening_stock(levels, network.nodes[-1].demand.pack),
            watches="echelon",
            exact=measures,
            instructions=[
                order_batches(network, node, *each) for node, each in enumerate(zip(*levels, strict=True))
            ],
            warnings=warnings,
        )


def _in_lots(lots: Lots, given: Given) -> tuple[Levels, Measures]:
    if given.power_of_two:
        lots = attrs.evolve(lots, size=1 << int(lots.size).bit_length() - 1)
    counted = best_levels(lots.counted, Given.of(lots.counted_terms, given.power_of_two))
    points = tuple(map(lots.point, range(len(counted.points)), *counted))
    quantities = nested([lots.size * each for each in counted.quantities], given)
    return Levels(points, quantities), lots.measures(exact_measures(lots.counted, counted))


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return [EchelonRnq]
