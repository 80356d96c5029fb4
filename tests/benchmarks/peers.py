"""The benchmarks' models in other tools: row 28 of Table 1 under its printed plan, and a periodic tree."""

import collections
import random

import simpy

from tierstock import Network, Node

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


# A plant, two depots and six stores, all with a lead time and a review period of 1.
TREE_SUPPLIERS, STORE_RATE = [None, 0, 0, 1, 1, 1, 2, 2, 2], 10
TREE_POINTS, TREE_QUANTITIES = [90, 40, 40, *[20] * 6], [120, 60, 60, *[10] * 6]
STORES = range(3, 9)


def periodic_tree():
    def node(index, supplier):
        sales = {"demand_rate": STORE_RATE, "lost_sale_cost": 9} if index in STORES else {}
        above = None if supplier is None else f"n{supplier}"
        return Node(f"n{index}", supplied_by=above, lead_time=1, review_period=1, holding_cost=1, **sales)

    return Network("tree", [node(*each) for each in enumerate(TREE_SUPPLIERS)])


def bare_simpy_tree(demands):
    """The least that SimPy needs for the tree, with the stock's integrals kept. Returns the fill rate."""
    environment, chance = simpy.Environment(), random.Random(1)
    on_hand = [point + quantity for point, quantity in zip(TREE_POINTS, TREE_QUANTITIES, strict=True)]
    positions, queues = list(on_hand), [collections.deque() for _ in on_hand]
    areas, since = [0.0] * len(on_hand), [0.0] * len(on_hand)

    def change(node, units):
        areas[node] += on_hand[node] * (environment.now - since[node])
        since[node] = environment.now
        on_hand[node] += units

    def deliver(node, units):
        yield environment.timeout(1)
        change(node, units)
        fill(node)

    def fill(node):
        while queues[node] and on_hand[node] >= TREE_QUANTITIES[queues[node][0]]:
            below = queues[node].popleft()
            change(node, -TREE_QUANTITIES[below])
            environment.process(deliver(below, TREE_QUANTITIES[below]))

    def order(node, supplier):
        positions[node] += TREE_QUANTITIES[node]
        if supplier is None:
            environment.process(deliver(node, TREE_QUANTITIES[node]))
        else:
            positions[supplier] -= TREE_QUANTITIES[node]
            queues[supplier].append(node)
            fill(supplier)

    environment.process(_reviews(environment, positions, order))
    served = environment.run(
        environment.process(_sales(environment, chance, demands, on_hand, positions, change))
    )
    return served / demands


def _reviews(environment, positions, order):
    while True:
        yield environment.timeout(1)
        for node in reversed(range(len(positions))):
            while positions[node] <= TREE_POINTS[node]:
                order(node, TREE_SUPPLIERS[node])


def _sales(environment, chance, demands, on_hand, positions, change):
    served = 0
    for _ in range(demands):
        yield environment.timeout(chance.expovariate(STORE_RATE * len(STORES)))
        store = STORES[int(chance.random() * len(STORES))]
        if on_hand[store]:
            change(store, -1)
            positions[store] -= 1
            served += 1
    return served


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
