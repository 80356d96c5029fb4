"""Policies such as a stranger might write, sound or not."""

import attrs

import tierstock
from tierstock import Network, Node, Plan
from tierstock.model.features import FEATURES


def reorder(stock, event):
    """Echelon (R,nQ), written plainly."""
    for node in range(stock.nodes):
        size = stock.order_quantity(node)
        while stock.echelon_position(node) <= stock.reorder_point(node) and stock.available(node) >= size:
            stock.ship(node, size)


def policy_with(rule=reorder, name="stranger", tuned=False, **plan):
    """A serial policy with fixed starting values. `plan` holds further arguments for its plans."""

    @attrs.frozen(kw_only=True)
    class Stranger(tierstock.Policy):
        def unfit(self, network):
            return None if network.is_chain else "needs a chain"

        def design(self, network, tools):
            start = {"reorder_point": [3] * len(network), "order_quantity": [6] * len(network)}
            if tuned:
                return tools.tune(lambda parameters: Plan(rule, parameters, **plan), start)
            for key, values in start.items():
                values[:] = [
                    v if g is None else g for v, g in zip(values, self.given(key, network), strict=True)
                ]
            return Plan(rule, start, **plan)

    Stranger.name = name
    return Stranger


def order_batches(stock, event):
    """Installation (R,nQ) on any network."""
    node = event.node
    while node >= 0 and stock.may_order(node):
        short, size = (
            stock.reorder_point(node) - stock.installation_position(node),
            stock.order_quantity(node),
        )
        if short >= 0:
            stock.order(node, (short // size + 1) * size)
        node = stock.supplier(node)


@attrs.frozen(kw_only=True)
class Installation(tierstock.Policy):
    """With every value given, and no formulas."""

    name = "given"
    supports = tuple(FEATURES)

    def design(self, network, tools):
        values = {name: self.given(name, network) for name in ("reorder_point", "order_quantity")}
        opening = [max(point + size, 0) for point, size in zip(*values.values(), strict=True)]
        return Plan(order_batches, values, opening_stock=opening, watches="own")


def random_operations(random, count, **fixed):
    """A tree with a random mix of features."""
    suppliers = [None, *(int(random.integers(index)) for index in range(1, count))]
    closing, nodes = "review_period" not in fixed and random.random() < 0.2, []
    for index, supplier in enumerate(suppliers):
        time = float(random.choice([0, 0.5, 1, 2]))
        fields = {
            "supplied_by": None if supplier is None else f"n{supplier}",
            "lead_time": time,
            "lead_time_sd": time * float(random.choice([0, 0, 0.4])),
            "review_period": 0.5 if closing else [None, None, 0.5, 1 / 3][random.integers(4)],
            "holding_cost": 1 + 0.3 * index,
            "pack_size": int(random.choice([1, 1, 3])),
            "minimum_order": int(random.choice([0, 0, 5])),
        }
        if index not in suppliers or random.random() < 0.3:
            fields |= {
                "demand_rate": random.uniform(0.5, 5),
                "variance_to_mean": float(random.choice([1, 3])),
            }
            fields["lost_sale_cost" if random.random() < 0.4 else "backorder_cost"] = 8
        nodes.append(Node(f"n{index}", **fields | fixed))
    return Network("tree", nodes, charged="period-end" if closing else "continuously")
