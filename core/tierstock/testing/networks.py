"""The networks that the kit tries: small, seeded, and with the awkward ordinary cases among them."""

import functools
from typing import Any

import numpy as np

from tierstock.contract.policy import Bound, Policy, why_unfit
from tierstock.model.network import Network, Topology
from tierstock.model.node import Node
from tierstock.testing.check import CheckError, reproduced_by

_SHAPES: list[tuple[Topology, int]] = [
    ("serial", 2),
    ("one-warehouse", 4),
    ("serial", 3),
    ("one-warehouse", 3),
    ("serial", 1),
    ("serial", 4),
    ("one-warehouse", 2),
]
# For each kind of case: what it changes at the first node, at every node, and at the retailers.
_KINDS: list[tuple[dict[str, Any], dict[str, Any], dict[str, Any]]] = [
    ({}, {}, {}),
    ({"lead_time": 0}, {}, {}),
    ({}, {}, {"order_sizes": {1: 0.5, 2: 0.3, 5: 0.2}}),
    ({}, {}, {"backorder_cost": 0, "fill_rate": 0.9}),
    ({}, {"setup_cost": 0}, {}),
    ({}, {"holding_cost": 1}, {}),
    ({}, {}, {"demand_rate": 0.1}),
    ({}, {"lead_time": 0}, {}),
]


@functools.cache
def _network(kind: int, shape: int, instant_supply: bool) -> Network:
    (first, every, retail), (topology, count) = _KINDS[kind], _SHAPES[shape]
    random, nodes = np.random.default_rng([kind, shape]), []
    for index in range(count):
        depth = index if topology == "serial" else min(index, 1)
        draws = {
            "lead_time": random.uniform(0.3, 2),
            "holding_cost": random.uniform(0.5, 1) + depth,
            "setup_cost": random.uniform(20, 60) / (1 + 4 * depth),
        }
        retailer = index == count - 1 or (topology != "serial" and index > 0)
        if retailer:
            draws |= {"demand_rate": random.uniform(1, 6), "backorder_cost": random.uniform(5, 25)}
        fields: dict[str, Any] = {name: round(value, 1) for name, value in draws.items()} | every
        fields |= (retail if retailer else {}) | (first if index == 0 else {})
        if index == 0 and instant_supply:
            fields["lead_time"] = 0
        nodes.append(Node(f"{'store' if retailer else 'depot'}-{index}", **fields))
    return Network(topology, nodes, charge_in_transit=kind % 2 == 0)


def networks_for(method: Policy | Bound) -> list[Network]:
    """One network of each kind of case that the method says it fits, in as many shapes as it fits."""
    found: list[Network] = []
    uses = dict.fromkeys(range(len(_SHAPES)), 0)
    for kind in range(len(_KINDS)):
        options = [
            (shape, instant) for instant in (False, True) for shape in sorted(uses, key=uses.__getitem__)
        ]
        for shape, instant in options:
            network = _network(kind, shape, instant)
            with reproduced_by(network, {"name": method.name} if isinstance(method, Policy) else None):
                fits = why_unfit(method, network) is None
            if fits:
                found.append(network)
                uses[shape] += 1
                break
    if not found:
        reason = why_unfit(method, _network(0, 0, False))
        raise CheckError(f"it fits none of the generated networks; of the first it says: {reason}")
    return found
