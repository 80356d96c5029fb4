"""Who supplies whom. Every network is a tree, and "serial" and "one-warehouse" are two of its shapes."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

Topology: TypeAlias = Literal["serial", "one-warehouse", "tree"]
Suppliers: TypeAlias = tuple[int | None, ...]
"""For each node, the earlier one that ships to it. The first has None, for the outside supplier."""

TOPOLOGIES: tuple[Topology, ...] = get_args(Topology)


def suppliers_of(topology: str, names: Sequence[str], supplied_by: Sequence[object] = ()) -> Suppliers:
    """A tree needs `supplied_by`. Where that names no earlier node, the first stands in."""
    below_top = range(1, len(names))
    if topology == "serial":
        return (None, *(node - 1 for node in below_top))
    if topology != "tree":
        return (None, *(0 for _ in below_top))
    number = {name: node for node, name in enumerate(names)}
    named = (number.get(str(supplied_by[node]), 0) for node in below_top)
    return (None, *(supplier if supplier < node else 0 for node, supplier in enumerate(named, 1)))


def has_shape(suppliers: Suppliers, topology: Topology) -> bool:
    return suppliers == suppliers_of(topology, [""] * len(suppliers))


def shape_name(suppliers: Suppliers) -> Topology:
    """The most special topology that describes the tree."""
    if has_shape(suppliers, "serial"):
        return "serial"
    return "one-warehouse" if has_shape(suppliers, "one-warehouse") else "tree"


def summed_from_top(suppliers: Suppliers, values: Sequence[float]) -> list[float]:
    """For each node, its value plus those of all nodes above it."""
    sums: list[float] = []
    for supplier, value in zip(suppliers, values, strict=True):
        sums.append(value if supplier is None else sums[supplier] + value)
    return sums


def summed_over_echelons(suppliers: Suppliers, values: Sequence[float]) -> list[float]:
    """For each node, its value plus those of all nodes below it."""
    sums = list(values)
    for node in reversed(range(len(sums))):
        if (supplier := suppliers[node]) is not None:
            sums[supplier] += sums[node]
    return sums


def path_up(suppliers: Suppliers, node: int) -> list[int]:
    """The node, its supplier, and so on to the top."""
    path = [node]
    while (supplier := suppliers[path[-1]]) is not None:
        path.append(supplier)
    return path
