"""The networks that the kit tries: small and seeded, with the awkward cases and each claimed feature."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tierstock.contract.policy import Bound, Policy, supported, why_unfit
from tierstock.model.features import FEATURES
from tierstock.model.network import Network
from tierstock.model.node import Node
from tierstock.model.shape import Suppliers, Topology, path_up, suppliers_of
from tierstock.testing.check import CheckError, reproduced_by


class _Shape(NamedTuple):
    topology: Topology
    suppliers: Suppliers


def _regular(topology: Topology, count: int) -> _Shape:
    return _Shape(topology, suppliers_of(topology, [""] * count))


_SHAPES = [
    _regular("serial", 2),
    _regular("one-warehouse", 4),
    _regular("serial", 3),
    _regular("one-warehouse", 3),
    _regular("serial", 1),
    _regular("serial", 4),
    _regular("one-warehouse", 2),
    _Shape("tree", (None, 0, 0, 1, 1)),
]
_ONE_NODE = _SHAPES.index(_regular("serial", 1))


class _Change(NamedTuple):
    """Fields for the top node, for every node, and for those with customers."""

    top: dict[str, Any] = {}  # noqa: RUF012 - never changed
    every: dict[str, Any] = {}  # noqa: RUF012
    selling: dict[str, Any] = {}  # noqa: RUF012


_CHANGES = {
    "plain": _Change(),
    "instant supply": _Change(top={"lead_time": 0}),
    "lumpy_demand": _Change(selling={"order_sizes": {1: 0.5, 2: 0.3, 5: 0.2}}),
    "fill_rate_targets": _Change(selling={"fill_rate": 0.9}),
    "no setups": _Change(every={"setup_cost": 0}),
    "equal holding rates": _Change(every={"holding_cost": 1}),
    "slow mover": _Change(selling={"demand_rate": 0.1}),
    "no lead times": _Change(every={"lead_time": 0}),
    "trees": _Change(),
    "upstream_customers": _Change(),
    "lost_sales": _Change(selling={"lost_sales": True}),
    "periodic_review": _Change(every={"review_period": 0.5}, top={"review_period": 1}),
    "period_end_costs": _Change(),
    "random_lead_times": _Change(top={"lead_time": 2, "lead_time_sd": 0.8}),
    "pack_sizes": _Change(every={"pack_size": 4}, top={"pack_size": 12}),
    "minimum_orders": _Change(every={"minimum_order": 15}, top={"minimum_order": 50}),
    "bulk_demand": _Change(selling={"demand_rate": 50_000, "variance_to_mean": 30_000}),
}
# What a method may need before it fits at all, and so is added to any case that it refuses.
_NEEDS: list[tuple[str, ...]] = [
    (),
    ("instant supply",),
    ("periodic_review",),
    ("lost_sales",),
    ("periodic_review", "lost_sales"),
    ("period_end_costs",),
    ("period_end_costs", "lost_sales"),
    ("fill_rate_targets",),
]
_NOT_MIXED_IN = {"bulk_demand", "period_end_costs"}


@functools.cache
def _network(changes: tuple[str, ...], shape: int) -> Network:
    """The first change is the kind of case, and seeds the rest."""
    kind, (topology, suppliers) = list(_CHANGES).index(changes[0]), _SHAPES[shape]
    random, nodes = np.random.default_rng([kind, shape]), list[Node]()
    for index, supplier in enumerate(suppliers):
        depth, retailer = len(path_up(suppliers, index)) - 1, index not in suppliers
        sells = retailer or "upstream_customers" in changes
        draws = {
            "lead_time": random.uniform(0.3, 2),
            "holding_cost": random.uniform(0.5, 1) + depth,
            "setup_cost": random.uniform(20, 60) / (1 + 4 * depth),
        }
        if sells:
            draws |= {"demand_rate": random.uniform(1, 6), "backorder_cost": random.uniform(5, 25)}
        fields: dict[str, Any] = {name: round(value, 1) for name, value in draws.items()}
        for change in map(_CHANGES.__getitem__, changes):
            fields |= change.every | (change.selling if sells else {}) | (change.top if depth == 0 else {})
        if "period_end_costs" in changes:
            fields["review_period"] = 1
        if "fill_rate" in fields:
            del fields["backorder_cost"]
        elif "lost_sales" in fields:
            fields["lost_sale_cost"] = fields.pop("backorder_cost")
        if topology == "tree" and supplier is not None:
            fields["supplied_by"] = nodes[supplier].name
        if fields["lead_time"] == 0:
            fields.pop("lead_time_sd", None)
        nodes.append(Node(f"{'store' if retailer else 'depot'}-{index}", **fields))
    charged: Any = "period-end" if "period_end_costs" in changes else "continuously"
    return Network(topology, nodes, charge_in_transit=kind % 2 == 0, charged=charged)


def networks_for(method: Policy | Bound) -> list[Network]:
    """One network of each kind of case that the method fits, in as many shapes as it fits.

    The last mixes the features that the method claims.
    """
    claimed, found = supported(method), list[Network]()
    kinds: list[tuple[str, ...]] = [(name,) for name in _CHANGES if name in claimed or name not in FEATURES]
    if len(mixed := [name for name in _CHANGES if name in claimed - _NOT_MIXED_IN]) > 2:
        kinds.append(tuple(reversed(mixed)))
    uses = dict.fromkeys(range(len(_SHAPES)), 0)
    for kind in kinds:
        shapes = sorted(uses, key=uses.__getitem__)
        groups = [shapes]
        if kind[0] in FEATURES:  # a single node often has formulas of its own, and shows little of the rule
            groups = [[shape for shape in shapes if shape != _ONE_NODE], [_ONE_NODE]]
        for group in groups:
            fitting = (option for option in _options(kind, claimed, group) if _fits(method, option[1]))
            for shape, network in itertools.islice(fitting, 1):
                found.append(network)
                uses[shape] += 1
    if not found:
        reason = why_unfit(method, _network(("plain",), 0))
        raise CheckError(f"it fits none of the generated networks; of the first it says: {reason}")
    return found


def _fits(method: Policy | Bound, network: Network) -> bool:
    with reproduced_by(network, {"name": method.name} if isinstance(method, Policy) else None):
        return why_unfit(method, network) is None


def _options(kind: tuple[str, ...], claimed: set[str], shapes: list[int]) -> Iterator[tuple[int, Network]]:
    """The networks that have every feature that the kind names."""
    possible = [needs for needs in _NEEDS if FEATURES.keys() & needs <= claimed]
    for needs, shape in itertools.product(possible, shapes):
        network = _network((*kind, *needs), shape)
        if FEATURES.keys() & kind <= network.features:
            yield shape, network


def untried_features(method: Policy | Bound, networks: list[Network]) -> list[str]:
    """Those that the method claims, but in none of these networks."""
    return sorted(supported(method).difference(*(network.features for network in networks)))
