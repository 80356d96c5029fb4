"""Row 28 of Table 1 under its printed (R,nQ) plan, in other tools. Each returns the demands simulated."""

import random

import simpy

RATE, LEAD_TIME = 5000, 0.01
POINTS, QUANTITIES = (85, 38), (256, 128)


def bare_simpy(demands):
    """The least that SimPy needs for this model, with the cost integrals kept."""
    environment, draw = simpy.Environment(), random.Random(1).expovariate
    on_hand, positions, areas = [0, 341], [341, 341], [0.0, 0.0, 0.0, 0.0]

    def settle():
        elapsed, areas[3] = environment.now - areas[3], environment.now
        areas[0] += on_hand[0] * elapsed
        areas[1 if on_hand[1] > 0 else 2] += abs(on_hand[1]) * elapsed

    def deliver(node, units):
        yield environment.timeout(LEAD_TIME)
        settle()
        on_hand[node] += units
        ship()

    def ship():
        while positions[1] <= POINTS[1] and on_hand[0]:
            on_hand[0] -= QUANTITIES[1]
            positions[1] += QUANTITIES[1]
            environment.process(deliver(1, QUANTITIES[1]))

    def customers():
        for _ in range(demands):
            yield environment.timeout(draw(RATE))
            settle()
            on_hand[1] -= 1
            positions[0] -= 1
            positions[1] -= 1
            if positions[0] <= POINTS[0]:
                positions[0] += QUANTITIES[0]
                environment.process(deliver(0, QUANTITIES[0]))
            ship()

    environment.run(environment.process(customers()))
    return demands


def supplynetpy(demands):
    """It has no echelon rule, so it runs the nearest installation plan."""
    from SupplyNetPy import Components as parts  # noqa: N813

    parts.global_logger.disable_logging()
    environment, random_numbers = simpy.Environment(), random.Random(1)
    nodes = [parts.Supplier(environment, "outside", "outside", node_type="infinite_supplier")]
    for name, kind, point, quantity in (("warehouse", "warehouse", 0, 256), ("store", "retailer", 38, 128)):
        rule = {"replenishment_policy": parts.RQReplenishment, "policy_param": {"R": point, "Q": quantity}}
        prices = {"inventory_holding_cost": 1, "product_sell_price": 1, "product_buy_price": 1}
        nodes.append(parts.InventoryNode(environment, name, name, kind, 10**6, quantity, **rule, **prices))
    links = [
        parts.Link(environment, f"link{n}", nodes[n], nodes[n + 1], 10, lambda: LEAD_TIME) for n in range(2)
    ]
    customers = parts.Demand(
        environment,
        "customers",
        "customers",
        lambda: random_numbers.expovariate(RATE),
        lambda: 1,
        nodes[2],
        float("inf"),
    )
    parts.simulate_sc_net(
        parts.create_sc_net(nodes, links, [customers], environment), demands / RATE, logging=False
    )
    return customers.stats.demand_placed[0]
