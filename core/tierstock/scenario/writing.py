"""From a network back to a scenario: as a dictionary, and as the text of a file."""

import json
import re
from collections.abc import Mapping
from typing import Any

import attrs

from tierstock.model.network import Network
from tierstock.model.node import Node


def scenario_of(network: Network) -> dict[str, Any]:
    """The network in the structure of a scenario file, without the fields that are at their defaults."""
    nodes = []
    for node in network.nodes:
        fields = {f.name: value for f in attrs.fields(Node) if (value := getattr(node, f.name)) != f.default}
        if node.order_sizes is not None:
            fields["order_sizes"] = {str(size): share for size, share in node.order_sizes.items()}
        nodes.append(fields)
    usual = attrs.fields_dict(Network)
    charging = {key: getattr(network, key) for key in ("charge_in_transit", "charged")}
    costs = {key: value for key, value in charging.items() if value != usual[key].default}
    return {"topology": network.topology, **({"costs": costs} if costs else {}), "nodes": nodes}


def as_toml(scenario: Mapping[str, Any]) -> str:
    """For a scenario whose only arrays of tables are its nodes and policies."""
    lines = [
        f"{key} = {toml_value(value)}" for key, value in scenario.items() if key not in ("nodes", "policies")
    ]
    for key in ("nodes", "policies"):
        for table in scenario.get(key, ()):
            lines += ["", f"[[{key}]]", *(f"{name} = {toml_value(value)}" for name, value in table.items())]
    return "\n".join(lines) + "\n"


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else toml_value(key)


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return (
            "{ "
            + ", ".join(f"{toml_key(str(key))} = {toml_value(each)}" for key, each in value.items())
            + " }"
        )
    return json.dumps(value, ensure_ascii=False, default=repr).replace("\x7f", "\\u007f")
