"""One network to plan, with the policies to compare on it."""

from typing import Any

import attrs

from tierstock.contract.policy import Policy
from tierstock.model.network import Network
from tierstock.scenario.goal import Goal


@attrs.frozen(kw_only=True)
class Case:
    """One item at one point of the sweep.

    network: None if the item's values make no network; `error` then says why.
    policies: by label, with the item's given parameters filled in.
    place: where the item stands in its table, such as "parts.csv, rows 4 and 5".
    fitted: for each node whose demand comes from a sales history, what was estimated, as JSON values.
    open_nodes: the nodes whose service is left to the catalogue's `goal`. Their fill_rate is a stand-in.
    """

    network: Network | None
    policies: dict[str, Policy]
    item: str | None = None
    sweep: dict[str, Any] = attrs.field(factory=dict)
    place: str | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    fitted: dict[str, dict[str, Any]] = attrs.field(factory=dict)
    description: str | None = None
    goal: Goal | None = None
    open_nodes: tuple[str, ...] = ()
