"""Policies such as a stranger might write, sound or not."""

import attrs

import tierstock
from tierstock import Plan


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
            return None if network.topology == "serial" else "needs a chain"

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
